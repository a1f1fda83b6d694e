#include "approximate/libdai/time_estimate.h"

#include "blocks/graph.h"

namespace blockdai {

double libdai_least_seconds(const Algorithm& algorithm, const FactorGraph& graph) {
  constexpr double kPerMessage = 1e-7, kPerEntry = 2e-9;
  constexpr double kFewestSweeps = 4;  // that a run of BP costs, with its copying and its log Z
  double sweep = 0;
  for (Index f = 0; f < graph.factor_count(); ++f)
    sweep += graph.scopes[f].size() * (kPerMessage + kPerEntry * graph.table_size(f));
  if (!algorithm.is("LC")) return sweep;
  // LC first runs BP on the whole model for each state of each blanket.
  const Graph neighbours = interaction_graph(graph);
  double runs = 0;
  for (Index v = 0; v < neighbours.size(); ++v) runs += graph.states(neighbours[v]);
  return runs * kFewestSweeps * sweep;
}

}  // namespace blockdai
