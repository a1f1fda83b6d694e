#include "model/scaled_tables.h"

namespace blockdai {

std::optional<Band> band_of(const FactorGraph& graph, Index f) {
  const Indices scope = graph.scopes[f];
  if (scope.size() != 2 || !graph.is_table(f)) return std::nullopt;
  const Index size = graph.cardinalities[scope[0]];
  return size > 2 && size == graph.cardinalities[scope[1]] ? Band::of(graph.row(f), size)
                                                           : std::nullopt;
}

std::vector<double> costs_of_rows(const FactorGraph& graph) {
  constexpr double kPerLabel = 6, kPerSparseEntry = 3;
  std::vector<double> costs(graph.tables.size());
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const size_t arity = graph.scopes[f].size();
    if (arity < 2 || costs[graph.row_of(f)] > 0) continue;
    const Span<const double> row = graph.row(f);
    double cost = row.size() * (graph.is_table(f) ? arity - 1.0 : 1);
    if (graph.is_table(f) && graph.powers.empty()) {
      const size_t kept = row.size() - std::ranges::count(row, graph.zero());
      if (SparseTable::suits(kept, row.size())) cost = kPerSparseEntry * kept;
    }
    if (const std::optional<Band> band = band_of(graph, f))
      cost = band->size * (kPerLabel + 2 * band->reach);
    costs[graph.row_of(f)] = cost;
  }
  return costs;
}

double gain_from_structure(const FactorGraph& graph) {
  constexpr double kPerMessage = 24;
  const std::vector<double> costs = costs_of_rows(graph);
  double plain = 1, structured = 1;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (!graph.is_table(f) || graph.scopes[f].size() < 2) continue;
    plain += kPerMessage + graph.row(f).size();
    structured += kPerMessage + costs[graph.row_of(f)];
  }
  return plain / structured;
}

}  // namespace blockdai
