// Renormalisation (Houdayer and Martin, 1999): a smaller model over the ways in which several
// assignments differ. Neighbours that always change together become one variable, and those that
// never change drop out. It takes time linear in the model for each assignment.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

class Renormalised {
 public:
  // `pool` holds one or more assignments, and must outlive this.
  Renormalised(const FactorGraph& full, const std::vector<std::vector<Index>>& pool);

  // From states of `graph` to those of the full model. All zeros give the pool's first assignment.
  std::vector<Index> expand(Indices states) const;

  FactorGraph graph;  // its scores are the full model's, but for a constant

 private:
  Index state_of(Index v, Indices states) const {
    return pool_[groups_[v] < 0 ? 0 : sources_[groups_[v]][states[groups_[v]]]][v];
  }

  const std::vector<std::vector<Index>>& pool_;
  std::vector<Index> groups_;  // of each full variable, or -1
  Rows<Index> sources_;        // for each state of each group, an assignment that has it
};

}  // namespace blockdai
