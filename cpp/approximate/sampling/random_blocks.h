// Blocks that are drawn anew for each sweep, each with a plan for its exact conditional.
#pragma once

#include "model/factor_graph.h"
#include "support/random.h"

namespace blockdai {

// Bucket elimination within one block, whatever the states outside it. Bucket b belongs to
// variables[b]. Its table runs over its separator, which is of earlier variables, and then that
// one.
struct DrawPlan {
  // A factor in a bucket. Its entry is at a base that the outside states give, plus an offset.
  struct Term {
    Index factor;
    size_t stride;  // of the bucket's variable
    Index offsets;  // the row of those for each state of the separator; -1 if it has none of them
  };
  struct Message {
    Index from;
    size_t stride;
    Index offsets;
  };

  std::vector<Index> variables;
  Rows<Index> separators;
  std::vector<size_t> starts{0};  // of each bucket's table, and of its message
  std::vector<size_t> message_starts{0};
  Rows<Term> terms;
  Rows<Message> messages;
  Rows<size_t> offsets;
};

// A block grows from a random variable through random factors. It takes any neighbour while it has
// few joint states, and beyond that only those that hang from it as a tree (Hamze and de Freitas,
// 2004), so that a draw takes time linear in its size.
class RandomBlocks {
 public:
  // `factors_of` is the transpose of the model's scopes. Both must outlive it.
  RandomBlocks(const FactorGraph& graph, const Rows<Index>& factors_of, Index m);

  // Begins a new partition.
  void restart(Random& random);
  // The next block, which lasts until the next call. Null when every variable has had one.
  const DrawPlan* next(Random& random);

 private:
  void grow(Index first, Random& random);
  void plan();

  const FactorGraph& graph_;
  const Rows<Index>& factors_of_;
  Index m_;
  std::vector<Index> order_, place_;  // within the current block, or kFree or kTaken
  size_t next_ = 0;
  std::vector<Index> frontier_;
  std::vector<std::vector<Index>> separators_, children_;
  DrawPlan plan_;
};

}  // namespace blockdai
