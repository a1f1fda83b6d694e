// Huge finite logs, such as the -1e9 or -1e30 that people write for "never". No sum of doubles can
// hold them beside ordinary logs, and no annealing schedule spans them.
#pragma once

#include <optional>

#include "model/factor_graph.h"

namespace blockdai {

// Makes zeros of the entries that provably carry no mass that a double could show, and are in no
// best assignment. The proof is an assignment that avoids them all and scores far higher than any
// that does not; if a brief search finds none, they stay.
void zero_penalties(FactorGraph& logs, double max_memory, const Deadline& deadline);

// Takes out what a table's logs have in common wherever that is huge, and returns the total.
double remove_huge_offsets(FactorGraph& logs);

// A model in logs whose costs are of two clearly different sizes, with the large ones made zeros.
// Nothing if they are not. That may change its best assignment, so it is only a guide.
std::optional<FactorGraph> with_penalties_as_zeros(const FactorGraph& logs);

}  // namespace blockdai
