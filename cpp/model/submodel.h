// Cutting some factors out of a model, in time linear in what is taken.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// Variables are numbered in the order in which they are taken. Shared tables stay shared.
class Submodel {
 public:
  // `whole` must outlive it.
  explicit Submodel(const FactorGraph& whole)
      : graph{.is_log = whole.is_log},
        whole_(whole),
        places_(whole.variable_count(), -1),
        copier_(whole) {}

  // Returns the variable's position in `graph`. It may have been taken before.
  Index take_variable(Index v) {
    if (places_[v] < 0) {
      places_[v] = graph.variable_count();
      graph.cardinalities.push_back(whole_.cardinalities[v]);
      originals.push_back(v);
    }
    return places_[v];
  }

  // Takes its variables too.
  void take_factor(Index f) {
    scope_.clear();
    for (const Index v : whole_.scopes[f]) scope_.push_back(take_variable(v));
    copier_.copy(f, scope_, graph);
    count_ticks(20.0 * scope_.size());
  }

  // Begins another, and keeps the memory.
  void clear() {
    for (const Index v : originals) places_[v] = -1;
    originals.clear();
    copier_.forget();
    graph.cardinalities.clear();
    graph.scopes.truncate(0);
    graph.tables.truncate(0);
    graph.rows.clear();
    graph.powers.clear();
    graph.forms.clear();
  }

  FactorGraph graph;
  std::vector<Index> originals;  // the position in the whole of each of its variables

 private:
  const FactorGraph& whole_;
  std::vector<Index> places_, scope_;
  FactorCopier copier_;
};

}  // namespace blockdai
