// The main job: condition, cluster, run an engine on each piece, and map the answer back.
#pragma once

#include "engines/request.h"

namespace blockdai {

// Runs the request's algorithm on its blocks. `model` has passed validate(). Throws the errors of
// support/errors.h; a run that stops early but has beliefs returns them as not converged.
Result generalize(const FactorGraph& model, const Evidence& evidence, const Request& request);

// The bytes that generalize would need without evidence.
double estimate_memory(const FactorGraph& model, const Request& request);

}  // namespace blockdai
