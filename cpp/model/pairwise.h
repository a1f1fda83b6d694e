// Pairwise models from flat arrays, built at the speed of copying them.
#pragma once

#include <variant>

#include "model/factor_graph.h"

namespace blockdai {

// The costs of an image are large, so its usual types are read without a copy in doubles.
using Numbers = std::variant<Span<const double>, Span<const float>, Span<const std::int32_t>>;

// `count` variables of `states` states. Factor v has row v of `unary`, and factor count + e joins
// ends[2e] and ends[2e + 1]. `tables` has one table for each edge, or one for all. `powers` is
// empty, or has one for each edge. Throws ModelError as validate() does.
FactorGraph pairwise_model(Index count, Index states, Numbers unary, Indices ends,
                           Span<const double> tables, Span<const double> powers, bool is_log);

}  // namespace blockdai
