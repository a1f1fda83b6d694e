#pragma once

#include "inference/request.h"

namespace blockdai {

struct Assignment {
  std::vector<Index> states;
  double log_score = -kInfinity;  // the log of the product of all factors at `states`
  bool exact = true;
};

// Exact where that fits the request's limits. Elsewhere max-product runs on the request's blocks
// and fixes the variables it is surest of, round by round, until the rest can be solved exactly.
Assignment most_probable(const FactorGraph& model, const Evidence& evidence,
                         const Request& request);

}  // namespace blockdai
