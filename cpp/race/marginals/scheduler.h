// A race of several methods on one model. Each gets a brief try. Most of the time then goes to the
// one whose error should be least at the deadline. It knows no method by name, and reads the time
// only from the clock of the Deadline that it is given.
#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "race/marginals/error_estimate.h"

namespace blockdai {

// The most credible answer so far.
struct Verdict {
  Estimate best;
  ErrorEstimate expected;  // of its marginals
  LogZEstimate log_z;      // perhaps from another method
};

class Scheduler {
 public:
  // `verdict` holds the first estimate, and is kept up to date. It must outlive the scheduler.
  // `announce` is told the name of each step.
  Scheduler(Verdict& verdict, std::function<void(const std::string&)> announce,
            const Tuning& tuning = kTuning);

  // Adds a method, unless it is null.
  void enter(std::unique_ptr<Method> method);

  // Returns when the answer is settled, or nothing could better it by the deadline.
  void run(const Deadline& deadline);

  // Whether the answer is exact, or confirmed to be as good as is wanted.
  bool is_settled() const {
    return best_.answer.exact ||
           (expected_.is_confirmed && expected_.error < tuning_.settled_error);
  }

 private:
  struct Runner {
    std::unique_ptr<Method> method;  // none for the first estimate
    std::optional<Estimate> latest;
    ErrorEstimate expected;
    double rank = kInfinity;  // its expected error, with ties broken
    double seconds = 0;       // that it has had

    bool fits(double left) const { return method && method->next_seconds < left; }
    // Its rank if it got all the time that is left.
    double outlook(double left) const;
  };

  double share_of_time(const Runner& runner, const Runner& leader, double left) const;
  void step(Runner& runner, const Deadline& deadline);
  void judge();

  Estimate& best_;
  ErrorEstimate& expected_;
  LogZEstimate& log_z_;
  std::function<void(const std::string&)> announce_;
  Tuning tuning_;
  std::deque<Runner> runners_;
};

}  // namespace blockdai
