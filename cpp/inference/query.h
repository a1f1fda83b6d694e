// Questions about a few variables, at the cost of the part of the model that they depend on.
#pragma once

#include "engines/request.h"
#include "model/ancestry.h"

namespace blockdai {

// The answer's one marginal is the joint of the targets, which must differ; the last is fastest. It
// has no log Z. Throws TooLargeError if that table does not fit, and what infer throws.
Result query(const Ancestry& ancestry, Indices targets, const Evidence& evidence,
             const Request& request);

// As solve, but the answer has only the targets' marginals, in their order. The request neither
// maximises, since maxima do not sum out, nor has blocks of its own.
Result solve_for(const Ancestry& ancestry, Indices targets, const Evidence& evidence,
                 const Request& request);

// Keeps only the targets' marginals.
Result only(Indices targets, Result result);

}  // namespace blockdai
