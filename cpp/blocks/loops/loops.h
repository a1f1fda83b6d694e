// Clustering by loops, which is this project's own, in about linear time.
#pragma once

#include "blocks/partition.h"

namespace blockdai {

// Merges the blocks that close the strongest short loops.
//
// An edge's strength w is the correlation of its variables under their table, and at least 0.5 in a
// factor of three or more, where a third can hide a dependence. For blocks A and B, let p_k be
// w(A,k) w(k,B) over their common neighbours k. Their score is the sum of p_k p_l over pairs, plus
// w(A,B) times the sum of p_k, over the root of |A| |B|. The best pairs that fit are merged, and
// parallel edges add in squares. A block looks at its 24 strongest edges only, so hubs stay cheap.
// Up to 20,000 variables, seeded annealing then moves single variables to fold more loops. Fields
// play no part: weighting edges by the beliefs of a short BP run gains nothing.
//
Partition cluster_by_loops(const FactorGraph& model, BlockLimit limit, const Deadline& deadline);
// The same without the annealing, which takes most of the time on all but large models.
Partition cluster_by_loops_quickly(const FactorGraph& model, BlockLimit limit,
                                   const Deadline& deadline);

}  // namespace blockdai
