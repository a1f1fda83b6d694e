// The one rule for belief: the error to expect of an estimate, from its own replicates and from
// the other methods.
#pragma once

#include "race/marginals/estimator.h"
#include "race/marginals/tuning.h"

namespace blockdai {

// Beliefs are marginals, and joints if they were asked for. Their error is a mean total variation.
// Log Z is judged by itself, since methods can agree on every marginal and differ widely in it.
enum class Quantity { kBeliefs, kLogZ };

struct ErrorEstimate {
  double error = kInfinity;   // infinite without any evidence, and never NaN
  bool is_confirmed = false;  // settled replicates vouch for it
  bool is_refuted = false;    // it has no replicates, and lies well outside a witness's spread
  double dissent = 0;         // the least error that other methods leave it
};

// Log Z, and the error to expect in it.
struct LogZEstimate {
  double value = 0, error = kInfinity;
};

// An estimate with replicates starts from their spread. One without starts from its distance to a
// witness: the one of `all` whose replicates agree best. Then any credible method raises that to
// the part of their distance that its own error cannot explain. The first of `all` is plain BP's.
ErrorEstimate estimate_error(const Estimate& estimate, Quantity quantity,
                             const std::vector<const Estimate*>& all);

}  // namespace blockdai
