// The main job: condition, cluster, run an engine on each piece, and map the answer back.
#pragma once

#include "inference/request.h"

namespace blockdai {

// `model` has been validated.
Result generalize(const FactorGraph& model, const Evidence& evidence, const Request& request);

// The bytes that generalize would need without evidence.
double estimate_memory(const FactorGraph& model, const Request& request);

}  // namespace blockdai
