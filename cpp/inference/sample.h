// Draws from a model given its evidence. Variables with no observed descendant are drawn last, each
// given its parents, and the rest piece by piece. All choices rest on counted work and not on the
// clock, so that a seed fixes the draws.
#pragma once

#include "engines/request.h"

namespace blockdai {

// Of all variables, observed ones included.
struct Samples {
  std::vector<Index> states;  // all draws of one variable, then of the next
  int chains = 0;             // draw i is from chain i modulo this; 0 if the draws are exact
  std::string warning;        // why the draws cannot be trusted, if so
};

// `model` has passed validate(). Only the request's limits, threads and seed count. `on_progress`
// is told the share that is done. Throws the errors of support/errors.h.
Samples sample(
    const FactorGraph& model, const Evidence& evidence, Index count, const Request& request,
    const OnProgress& on_progress = [](double) {});

}  // namespace blockdai
