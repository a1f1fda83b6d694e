// Approximations that get better, and dearer, step by step.
#pragma once

#include <optional>
#include <string>

#include "model/answer.h"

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
  double spread = 0;                // the error that the replicates suggest
  double log_z_spread = kInfinity;  // the same for log Z
};

// One method on one connected model. It keeps the fields below up to date.
class Method {
 public:
  virtual ~Method() = default;

  // Of the next step, for the progress line.
  virtual std::string name() const = 0;
  // Makes the next estimate, if there is one by the deadline. Throws TimeLimitError and
  // TooLargeError.
  virtual std::optional<Estimate> step(const Deadline& deadline) = 0;

  double next_seconds = 0;  // predicted; infinite if it can do no more
  double rate = 0;          // its error falls about as the time to the power of minus this
  bool has_replicates = false;
  bool is_suited = false;  // the model's structure says that its first estimate will be the best

 protected:
  std::nullopt_t give_up() {
    next_seconds = kInfinity;
    return std::nullopt;
  }
};

}  // namespace blockdai
