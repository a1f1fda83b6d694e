// Questions about a few variables, at the cost of the part of the model that they depend on.
#pragma once

#include "engines/request.h"
#include "model/ancestry.h"

namespace blockdai {

// The answer's one marginal is the joint of the targets, which must differ; the last is fastest. It
// has no log Z. Throws TooLargeError if that table does not fit, and what infer throws.
Result query(const Ancestry& ancestry, Indices targets, const Evidence& evidence,
             const Request& request);

}  // namespace blockdai
