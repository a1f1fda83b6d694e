// Marginals by a method chosen to fit the limits. race/marginals/refinement.h makes the choices.
#pragma once

#include "engines/request.h"

namespace blockdai {

// The best answer that fits the request's time, work and memory. If an Interrupted is thrown once
// there is an answer, that answer is returned, marked as interrupted.
Result infer(const FactorGraph& model, const Evidence& evidence, const Request& request);

}  // namespace blockdai
