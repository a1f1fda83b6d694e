// What the writers put in a file for a factor.
#pragma once

#include "model/factor_graph.h"
#include "tables/walk.h"

namespace blockdai {

// Factor f's whole table, as weights or as logs like the model. Throws ModelError for a rule whose
// table would be huge.
inline std::vector<double> table_of(const FactorGraph& graph, Index f) {
  constexpr double kMostEntries = 1 << 25;
  if (graph.is_table(f) && graph.power(f) == 1) return {graph.row(f).begin(), graph.row(f).end()};
  const Indices scope = graph.scopes[f];
  if (graph.states(scope) > kMostEntries)
    throw ModelError(text("factor ", f, " is a rule over too many variables to write as a table"));
  std::vector<double> table(static_cast<size_t>(graph.states(scope)));
  if (graph.is_table(f)) {
    graph.log_table(f, table.data());
  } else {
    std::vector<Index> axes, sizes, states(scope.size());
    for (const Index v : scope) {
      axes.push_back(static_cast<Index>(axes.size()));
      sizes.push_back(graph.cardinalities[v]);
    }
    const Rule rule(graph.form(f), axes, sizes, graph.row(f), graph.is_log);
    for (double& entry : table) {
      entry = rule.log_value(states);
      next_states(states.data(), axes, sizes);
    }
  }
  for (double& entry : table) entry = graph.is_log ? entry : std::exp(entry);
  return table;
}

}  // namespace blockdai
