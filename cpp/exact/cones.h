// Exact marginals of a network or a circuit, from one leaf at a time. The other leaves are then
// barren (Shachter, 1986), so what remains, the leaf's cone, can be far narrower than the whole.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// Nothing unless the model has two or more barren leaves. Throws TimeLimitError as soon as the
// cones look like taking more than so many seconds of counted work. There are no joints. `graph`
// has no rules.
std::optional<Answer> marginals_by_cones(const FactorGraph& graph, const Settings& settings,
                                         double most_seconds, const Deadline& deadline);

}  // namespace blockdai
