// infer as a step of another call.
#pragma once

#include "engines/request.h"

namespace blockdai {

// As infer, with that call's deadline in place of the request's limits.
Result infer_until(const Deadline& deadline, const FactorGraph& model, const Evidence& evidence,
                   const Request& request);

}  // namespace blockdai
