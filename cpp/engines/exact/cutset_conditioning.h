// Cutset conditioning (Pearl, 1986): solve a model once for each joint state of a few variables,
// and mix the answers. It multiplies the time by those states.
#pragma once

#include "engines/exact/bucket_tree.h"
#include "model/pieces.h"

namespace blockdai {

// Solves a connected piece. `originals` are the positions of its variables in the whole model.
using BranchSolver =
    std::function<Answer(const FactorGraph& piece, Indices originals, const Deadline&)>;

// Each branch is pruned and split into pieces, and weighs as much as its Z.
Answer solve_by_conditioning(const FactorGraph& graph, Indices cutset, Query query,
                             const Deadline& deadline, const BranchSolver& solve);

// The variable whose clusters hold the most entries, and so the best to condition on.
Index heaviest_variable(const BucketTree& tree, Indices cardinalities);

// Solves each branch by elimination along `order`.
Answer eliminate_given_cutset(const FactorGraph& graph, Indices order, Indices cutset, Query query,
                              double max_memory, int threads, const Deadline& deadline);

}  // namespace blockdai
