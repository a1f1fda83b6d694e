// The last stage of clustering by loops. A loop is folded when its image in the lifted model is no
// longer a cycle. The time is bounded by `most_steps`.
#pragma once

#include "blocks/loops/loop_list.h"
#include "blocks/partition.h"

namespace blockdai {

// Moves and swaps single variables between blocks, by simulated annealing with a fixed seed, to
// lessen the weight of the loops that survive lifting. No label exceeds the number of variables.
void fold_loops(const FactorGraph& model, const LoopList& loops, BlockLimit limit,
                double most_steps, std::vector<Index>& labels, const Deadline& deadline);

}  // namespace blockdai
