#include "approximate/bp/cavities.h"

#include "approximate/bp/compact_bp.h"
#include "approximate/bp/compact_plan.h"

namespace blockdai {

Cavities::Cavities(const FactorGraph& graph, int sweeps, double max_memory,
                   const Deadline& deadline) {
  constexpr double kLeast = 1e-7;
  require_memory("BP", compact_bp_memory(graph, false), max_memory);
  if (sweeps > 0) {
    const Settings settings{
        .algorithm = Algorithm::parse(text("BP[damping=0.3,tol=1e-4,maxiter=", sweeps, "]")),
        .max_memory = max_memory};
    WarmStart cold(settings);
    values_ = std::move(compact_bp(graph, settings, cold, deadline).messages[0].values);
    places_ = CompactPlan(graph).places;
    for (double& value : values_) value += kLeast;
    return;
  }
  Rows<double> own = Rows<double>::with_sizes(graph.cardinalities, 1);
  std::vector<double> table;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.scopes[f].size() > 1 || !graph.is_table(f)) continue;
    table.resize(graph.table_size(f));
    graph.scaled_table(f, table.data());
    for (size_t s = 0; s < table.size(); ++s) own[graph.scopes[f][0]][s] *= table[s];
  }
  for (Index v = 0; v < own.size(); ++v) {
    if (!to_probabilities<Weights>(own[v])) std::fill(own[v].begin(), own[v].end(), 1);
  }
  values_.reserve(2 * graph.scopes.values.size());
  for (Index f = 0; f < graph.factor_count(); ++f) {
    places_.push_back(values_.size());
    if (graph.scopes[f].size() == 1 && graph.is_table(f)) continue;
    for (const Index v : graph.scopes[f]) {
      for (const double chance : own[v]) values_.push_back(chance + kLeast);
    }
  }
}

}  // namespace blockdai
