// The joint of some variables of one connected model.
#pragma once

#include "engines/request.h"

namespace blockdai {

// The answer's one marginal is that joint, with the last target fastest. It is exact where a
// cluster with all targets fits. Otherwise it is a product of conditionals from infer, or if those
// would be too many, a count of draws. `graph` has been pruned.
Result piece_joint(const FactorGraph& graph, Indices targets, const Request& request,
                   const Deadline& deadline);

}  // namespace blockdai
