// The main job: condition, cluster, run an engine on each piece, and map the answer back.
#pragma once

#include "inference/request.h"

namespace blockdai {

// `model` has been validated.
Result generalize(const FactorGraph& model, const Evidence& evidence, const Request& request);

struct Estimate {
  std::vector<Index> labels;
  double bytes;
};

// The blocks that generalize would use, and the memory it would need.
Estimate estimate(const FactorGraph& model, const Evidence& evidence, const Request& request);

}  // namespace blockdai
