// Finds the gates of a circuit that is written as clauses (Roy, Markov and Bertacco, 2004).
#pragma once

#include <optional>

#include "model/factor_graph.h"

namespace blockdai {

// The same distribution, with each gate as one table. A gate is the factors of a variable whose
// product sums to 1 over that variable, once the gates that it feeds are set aside. Ancestry then
// sees the circuit's arrows. Nothing if no gate has two factors. `graph` has no rules.
std::optional<FactorGraph> with_gates_joined(const FactorGraph& graph, const Deadline& deadline);

}  // namespace blockdai
