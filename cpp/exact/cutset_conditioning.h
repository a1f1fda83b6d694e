// Cutset conditioning (Pearl, 1986): solve a model once for each joint state of a few variables,
// and mix the answers. It multiplies the time by those states.
#pragma once

#include "exact/buckets/bucket_tree.h"
#include "exact/forest/forest.h"
#include "model/domains.h"

namespace blockdai {

// Solves a connected piece. `originals` are the positions of its variables in the whole model.
using BranchSolver =
    std::function<Answer(const FactorGraph& piece, Indices originals, const Deadline&)>;

// Each branch is pruned and split into pieces, and weighs as much as its Z.
Answer solve_by_conditioning(const FactorGraph& graph, Indices cutset, Query query,
                             const Deadline& deadline, const BranchSolver& solve,
                             const Evidence& given = {});

// A cutset that grows by one variable at a time, and an order for its branches.
class Cutset {
 public:
  // Only the structure of `graph` is used, and the cost of `order` is counted anew.
  Cutset(const FactorGraph& graph, Indices order);

  // The plan of a branch, before pruning and without its tables.
  BucketTree plan(double max_memory) const { return {shape_, order, max_memory}; }
  // Cuts the variable that is in the most entries of that plan, and then anneals the order for so
  // many sweeps. False if none is left. Throws TimeLimitError.
  bool grow(const BucketTree& plan, int sweeps, const Deadline& deadline);

  std::vector<Index> variables;
  EliminationOrder order;

 private:
  FactorGraph shape_;  // a variable that is cut has one state
  Graph neighbours_;
};

// Solves each branch that the evidence allows by elimination along `order`.
Answer eliminate_given_cutset(const FactorGraph& graph, Indices order, Indices cutset, Query query,
                              double max_memory, int threads, const Deadline& deadline,
                              const Evidence& evidence = {});

}  // namespace blockdai
