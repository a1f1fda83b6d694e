#include "approximate/regions/region_potentials.h"

namespace blockdai {

RegionPotentials::RegionPotentials(const FixedPoint& bp, const RegionGraph& regions)
    : bp(bp), regions(regions), beliefs_(bp.fields) {
  // BP can be sure and wrong, and GBP is slow to bring a state back, so messages are tempered.
  constexpr double kFloor = 1e-2;
  const FactorGraph& graph = bp.graph;
  std::vector<double> logs;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const Span<double> ratio = ratios_.add_row(graph.table_size(f));
    graph.log_table(f, ratio.data());
    for (const FixedPoint::Edge& edge : bp.edges_at(f)) {
      const double* message = &bp.incoming[edge.place];
      const double largest = std::max(total<MaxProduct>(message, edge.size), 1e-300);
      logs.resize(edge.size);
      for (size_t s = 0; s < edge.size; ++s)
        beliefs_[edge.variable][s] += logs[s] = std::log(std::max(message[s] / largest, kFloor));
      walk(graph.scopes[f], {&edge.variable, 1}, graph.cardinalities,
           [&](size_t i, size_t s) { ratio[i] -= logs[s]; });
    }
  }
  // No inner region makes up for a factor in a loose region, so only one of those may hold it.
  std::vector<bool> is_held(graph.factor_count());
  for (Index a = 0; a < regions.outer.size(); ++a) {
    for (const Index f : factors_in(regions.outer[a])) {
      if (a < regions.first_loose || !is_held[f]) factors.values.push_back(f);
      is_held[f] = true;
    }
    factors.end_row();
  }
}

std::vector<Index> RegionPotentials::factors_in(Indices region) const {
  const auto is_inside = [&](Index v) { return std::ranges::binary_search(region, v); };
  // Each has two variables, so a hub's many factors need not be searched.
  const Index hub =
      *std::ranges::max_element(region, {}, [&](Index v) { return bp.edges_of[v].size(); });
  std::vector<Index> found;
  for (const Index v : region) {
    for (const Index e : v == hub ? Indices() : bp.edges_of[v]) {
      const Index f = bp.edge(e).factor;
      const Indices scope = bp.graph.scopes[f];
      if (v == scope[scope[0] == hub] && std::ranges::all_of(scope, is_inside)) found.push_back(f);
    }
  }
  return found;
}

std::vector<double> RegionPotentials::logs_of(Indices region, Indices held) const {
  const FactorGraph& graph = bp.graph;
  std::vector<double> logs(static_cast<size_t>(graph.states(region)));
  const auto add = [&](Indices scope, Span<const double> table) {
    walk(region, scope, graph.cardinalities, [&](size_t i, size_t j) { logs[i] += table[j]; });
  };
  for (const Index& v : region) add({&v, 1}, beliefs_[v]);
  for (const Index f : held) add(graph.scopes[f], ratios_[f]);
  return logs;
}

}  // namespace blockdai
