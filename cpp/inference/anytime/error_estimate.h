// The error to expect of an estimate, from evidence of another kind than one more refinement.
#pragma once

#include "inference/anytime/method.h"
#include "inference/anytime/tuning.h"

namespace blockdai {

// A mean total variation, infinite without any evidence, and whether settled replicates vouch for
// it.
struct ErrorEstimate {
  double error = kInfinity;
  bool is_confirmed = false;
};

// From its own replicates, and from its distance to a witness: the one of `all` whose replicates
// agree best.
ErrorEstimate estimate_error(const Estimate& estimate, const std::vector<const Estimate*>& all,
                             const Tuning& tuning);

}  // namespace blockdai
