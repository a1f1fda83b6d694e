#include "model/conditionals.h"

namespace blockdai {

Conditionals::Conditionals(const FactorGraph& graph)
    : factors_of(transpose(graph.scopes, graph.variable_count())),
      graph_(graph),
      places_(graph.variable_count(), -1) {}

FactorGraph Conditionals::of(const Block& block, Indices states) {
  FactorGraph local{.is_log = true};
  for (const Index v : block.variables) {
    places_[v] = local.variable_count();
    local.cardinalities.push_back(static_cast<Index>(block.choices[places_[v]].size()));
  }
  std::vector<size_t> entries, longer;
  for (const Index v : block.variables) {
    for (const Index f : factors_of[v]) {
      const Indices scope = graph_.scopes[f];
      const auto is_inside = [&](Index u) { return places_[u] >= 0; };
      if (*std::find_if(scope.begin(), scope.end(), is_inside) != v) continue;
      entries.assign(1, 0);
      for (const Index u : scope) {
        longer.clear();
        for (const size_t entry : entries) {
          for (const Index s : is_inside(u) ? block.choices[places_[u]] : Indices(&states[u], 1))
            longer.push_back(entry * graph_.cardinalities[u] + s);
        }
        entries.swap(longer);
        if (is_inside(u)) local.scopes.values.push_back(places_[u]);
      }
      local.scopes.end_row();
      for (const size_t entry : entries) local.tables.values.push_back(graph_.log_entry(f, entry));
      local.tables.end_row();
    }
  }
  for (const Index v : block.variables) places_[v] = -1;
  count_ticks(2 * local.ticks_to_copy());
  return local;
}

}  // namespace blockdai
