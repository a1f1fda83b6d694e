// Approximations that get better, and dearer, step by step.
#pragma once

#include <optional>
#include <string>

#include "race/scheduler.h"

namespace blockdai {

// An answer, the method that gave it, and what that method itself knows of its error. Errors are
// mean total variations.
struct Estimate {
  // Refinements of one method can agree and all be wrong. Replicates, from other roots or other
  // starts, tell more, and settled ones are believed.
  enum Check { kUnchecked, kUnsettledReplicates, kSettledReplicates };

  Answer answer;
  std::string method;
  std::optional<double> change;  // from the estimate before it
  Check check = kUnchecked;
  // Windows see only what lies near a variable, so they cannot speak against other methods.
  bool is_local = false;
  // It mixes several modes, which speaks against a local check even without replicates.
  bool has_modes = false;
  // Its Z is an unbiased estimate, which is seldom far too high.
  bool is_unbiased = false;
  double spread = 0;                // the error that the replicates suggest
  double log_z_spread = kInfinity;  // the same for log Z
};

// One method on one connected model. It keeps the fields below up to date.
class Estimator : public Method {
 public:
  // Makes the next estimate, if there is one by the deadline. Throws as step does.
  virtual std::optional<Estimate> next_estimate(const Deadline& deadline) = 0;
  void step(const Deadline& deadline) final { fresh = next_estimate(deadline); }

  std::optional<Estimate> fresh;  // until the judge takes it
  double rate = 0;                // its error falls about as its work to the power of minus this
  bool has_replicates = false;
  bool is_suited = false;  // the model's structure says that its first estimate will be the best

 protected:
  std::nullopt_t give_up() {
    next_work = kInfinity;
    return std::nullopt;
  }
};

}  // namespace blockdai
