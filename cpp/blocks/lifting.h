// Lifting a model onto its blocks (Vats and Moura, section 5). It takes time and memory linear in
// the lifted tables, which grow exponentially with the blocks.
#pragma once

#include "blocks/factor_groups.h"
#include "model/answer.h"

namespace blockdai {

// A model rewritten over blocks (section 5): each block is one variable, whose states run
// row-major over the block's row, and each group of factors is one factor. Neither the
// distribution nor Z changes. Construction allocates no table.
class Lifting {
 public:
  // Reads the structure of `graph`, and does not keep it.
  Lifting(const FactorGraph& graph, Partition partition);

  // The blocks of each lifted factor, and the joint states of each block.
  const Rows<Index>& scopes() const { return groups_.blocks; }
  const std::vector<double>& block_states() const { return block_states_; }
  // What the lifted tables take.
  double bytes() const;

  // The lifted model, in logs. `graph` has the structure given at construction. A later call
  // rebuilds only the tables whose factors have changed.
  const FactorGraph& lift(const FactorGraph& graph, const Deadline& deadline);

  // Hands over the model that `lift` made last.
  FactorGraph release();

  // Marginalises an answer for the lifted model back to `graph`.
  Answer lower(const FactorGraph& graph, Answer answer, Query query) const;

 private:
  std::vector<Index> variables_of(Index group) const;

  Partition partition_;
  FactorGroups groups_;
  std::vector<double> block_states_;
  FactorGraph lifted_;
  Rows<double> lifted_from_;
};

}  // namespace blockdai
