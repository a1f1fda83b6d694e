// The judge of marginals. It believes the estimate whose error should be least. Each method gets a
// brief try, and most of the work then goes to the one that should be best at the deadline.
#pragma once

#include <deque>

#include "race/marginals/error_estimate.h"

namespace blockdai {

class MarginalsJudge : public Judge {
 public:
  // A confirmed error below `tol` settles the answer, once that of log Z is below `tol` for each
  // variable.
  MarginalsJudge(Estimate first, double tol);

  // Adds a method, unless it is null.
  void enter(std::unique_ptr<Estimator> method);
  // Frees the methods, and keeps their estimates.
  void dismiss_methods();
  // Adds an estimate that no method of the race has made.
  void take(Estimate estimate);

  bool is_settled() const override;
  void review() override;
  std::vector<Claim> claims(double left) override;
  // Call it after changing best().
  void rank();

  // The most credible estimate, the error of its marginals, and log Z, perhaps from another method.
  Estimate& best() const { return *surest_->latest; }
  const ErrorEstimate& expected() const { return surest_->expected; }
  const LogZEstimate& log_z() const { return log_z_; }

 private:
  struct Runner {
    std::unique_ptr<Estimator> method;  // none if it runs no more
    std::optional<Estimate> latest;
    ErrorEstimate expected;
    double log_z_error = kInfinity;
    double rank = kInfinity;  // its expected error, with ties broken

    bool fits(double left) const { return method && method->next_work < left; }
  };

  bool are_beliefs_done() const;
  // Its error if it got all the work that is left: in log Z once the beliefs are done.
  double outlook(const Runner& runner, double left) const;
  double share_of(const Runner& runner, const Runner& leader, double left) const;

  double tol_;
  std::deque<Runner> runners_;
  Runner* surest_ = nullptr;
  LogZEstimate log_z_;
};

}  // namespace blockdai
