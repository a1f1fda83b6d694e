#include "optimise/renormalisation.h"

#include "support/disjoint_sets.h"

namespace blockdai {

Renormalised::Renormalised(const FactorGraph& full, const std::vector<std::vector<Index>>& pool)
    : graph{.is_log = true}, pool_(pool), groups_(full.variable_count(), -1) {
  Rows<Index> firsts;  // for each assignment, the first that has the variable in the same state
  for (Index v = 0; v < full.variable_count(); ++v) {
    for (const std::vector<Index>& states : pool) {
      Index first = 0;
      while (pool[first][v] != states[v]) ++first;
      firsts.values.push_back(first);
    }
    firsts.end_row();
  }
  DisjointSets sets(full.variable_count());
  for (Index f = 0; f < full.factor_count(); ++f) {
    for (const Index u : full.scopes[f]) {
      for (const Index v : full.scopes[f]) {
        if (u < v && std::equal(firsts[u].begin(), firsts[u].end(), firsts[v].begin()))
          sets.join(u, v);
      }
    }
  }
  std::vector<Index> labels, sources;
  std::vector<Index> group_of_label(sets.label(labels), -1);
  for (Index v = 0; v < full.variable_count(); ++v) {
    sources.clear();
    for (size_t i = 0; i < pool.size(); ++i) {
      if (firsts[v][i] == static_cast<Index>(i)) sources.push_back(firsts[v][i]);
    }
    if (sources.size() > 1 && group_of_label[labels[v]] < 0) {
      group_of_label[labels[v]] = graph.variable_count();
      graph.cardinalities.push_back(static_cast<Index>(sources.size()));
      sources_.push_back(sources);
    }
    groups_[v] = group_of_label[labels[v]];
  }

  std::vector<Index> scope, states(graph.variable_count());
  for (Index f = 0; f < full.factor_count(); ++f) {
    scope.clear();
    for (const Index v : full.scopes[f]) {
      if (groups_[v] >= 0 && std::find(scope.begin(), scope.end(), groups_[v]) == scope.end())
        scope.push_back(groups_[v]);
    }
    if (scope.empty()) continue;
    graph.scopes.push_back(scope);
    Index at[kMaxArity];
    std::fill_n(at, scope.size(), 0);
    do {
      for (size_t axis = 0; axis < scope.size(); ++axis) states[scope[axis]] = at[axis];
      size_t entry = 0;
      for (const Index v : full.scopes[f])
        entry = entry * full.cardinalities[v] + state_of(v, states);
      graph.tables.values.push_back(full.log_entry(f, entry));
    } while (next_states(at, scope, graph.cardinalities));
    graph.tables.end_row();
  }
}

std::vector<Index> Renormalised::expand(Indices states) const {
  std::vector<Index> all(groups_.size());
  for (size_t v = 0; v < all.size(); ++v) all[v] = state_of(static_cast<Index>(v), states);
  return all;
}

}  // namespace blockdai
