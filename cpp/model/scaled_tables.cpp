#include "model/scaled_tables.h"

namespace blockdai {

std::optional<Band> band_of(const FactorGraph& graph, Index f) {
  const Indices scope = graph.scopes[f];
  if (scope.size() != 2 || !graph.is_table(f)) return std::nullopt;
  const Index size = graph.cardinalities[scope[0]];
  return size > 2 && size == graph.cardinalities[scope[1]] ? Band::of(graph.row(f), size)
                                                           : std::nullopt;
}

double gain_from_bands(const FactorGraph& graph) {
  constexpr double kPerMessage = 24, kPerLabel = 6;
  std::vector<double> costs(graph.tables.size());
  double plain = 1, banded = 1;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.form(f) != Form::kTable || graph.scopes[f].size() < 2) continue;
    double& cost = costs[graph.row_of(f)];
    if (cost == 0) {
      const std::optional<Band> band = band_of(graph, f);
      cost = band ? band->size * (kPerLabel + 2 * band->reach)
                  : graph.row(f).size() * (graph.scopes[f].size() - 1.0);
    }
    plain += kPerMessage + graph.row(f).size();
    banded += kPerMessage + cost;
  }
  return plain / banded;
}

}  // namespace blockdai
