// Runs a bucket tree on the tables of a model.
#pragma once

#include "exact/buckets/bucket_tree.h"
#include "model/answer.h"
#include "model/assignment.h"
#include "support/memory.h"

namespace blockdai {

// `arena` has the entries that the tree's schedule asks for.
// Threads change only the rounding. Throws ImpossibleEvidenceError if Z is 0.
Answer exact_marginals(const BucketTree& tree, const FactorGraph& graph, Query query,
                       const Arena& arena, const Deadline& deadline, int threads = 1);

// Sums over the variables that `is_summed` flags, if any, and maximises over the others. The tree's
// order has the summed ones first, and they are left in state 0. Arena and errors are as above.
Assignment exact_maximum(const BucketTree& tree, const FactorGraph& graph, Flags is_summed,
                         const Arena& arena, const Deadline& deadline, int threads = 1);

// Fills a column of states for each variable, so that the rows are independent draws from the
// model, and returns log Z. Throws ImpossibleEvidenceError if Z is 0.
double exact_draws(const BucketTree& tree, const FactorGraph& graph, std::uint64_t seed,
                   const std::vector<Span<Index>>& columns, const Deadline& deadline,
                   const OnProgress& on_progress);

}  // namespace blockdai
