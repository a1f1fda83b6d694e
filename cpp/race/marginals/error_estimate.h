// The error to expect of an estimate, from evidence of another kind than one more refinement.
#pragma once

#include "race/marginals/estimator.h"
#include "race/marginals/tuning.h"

namespace blockdai {

// A mean total variation, infinite without any evidence, and whether settled replicates vouch for
// it.
struct ErrorEstimate {
  double error = kInfinity;
  bool is_confirmed = false;
  bool is_refuted = false;  // it has no replicates, and lies well outside a witness's spread
};

// Log Z, and the error to expect in it, which is infinite without any evidence.
struct LogZEstimate {
  double value = 0, error = kInfinity;
};

// Log Z is judged by itself, since methods can agree on every marginal and differ widely in it. It
// is that of the one of `all` whose replicates agree best on it. Where those cannot tell `leader`'s
// from their own, it is the leader's.
LogZEstimate estimate_log_z(const Estimate& leader, const std::vector<const Estimate*>& all);

// From its own replicates, and from its distance to a witness: the one of `all` whose replicates
// agree best.
ErrorEstimate estimate_error(const Estimate& estimate, const std::vector<const Estimate*>& all);

}  // namespace blockdai
