#include "approximate/bp/fixed_point.h"

#include "approximate/bp/compact_bp.h"
#include "approximate/bp/compact_plan.h"
#include "model/factor_messages.h"

namespace blockdai {

FixedPoint::FixedPoint(const FactorGraph& graph, const Rows<double>& marginals, Settings settings,
                       const Deadline& deadline)
    : graph(graph), fields(Rows<double>::with_sizes(graph.cardinalities)) {
  constexpr double kSwinging = 1e-4;  // a residual; below it, BP is only slow
  const CompactPlan plan(graph);
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const Indices scope = graph.scopes[f];
    graph.scaled_table(f, tables.add_row(graph.table_size(f)).data());
    for (size_t s = 0; scope.size() == 1 && s < tables[f].size(); ++s)
      fields[scope[0]][s] += graph.log_entry(f, s);
    auto place = static_cast<std::uint32_t>(plan.places[f]);
    for (const Index v : scope.size() > 1 ? scope : Indices()) {
      const auto size = static_cast<std::uint32_t>(graph.cardinalities[v]);
      edges.values.push_back({f, v, place, size});
      place += size;
    }
    edges.end_row();
  }

  for (const double tried : {0.0, 0.5}) {
    settings.algorithm = Algorithm::parse(text("BP[damping=", damping = tried, "]"));
    settings.start = {std::make_shared<Messages>(Messages{plan.layout, std::move(cavities)})};
    WarmStart start(settings);
    answer = tried == 0 ? compact_bp_from(graph, marginals, settings, deadline)
                        : compact_bp(graph, settings, start, deadline);
    cavities = std::move(answer.messages[0].values);
    answer.messages.clear();
    sweeps += answer.iterations;
    if (answer.residual < kSwinging || deadline.should_stop(true)) break;
  }

  incoming.resize(cavities.size());
  for (const Edge& edge : edges.values)
    to_probabilities<Weights>({&cavities[edge.place], edge.size});
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (edges[f].empty()) continue;
    send_through_table<SumProduct>(graph.scopes[f], graph.cardinalities, tables[f].data(),
                                   &cavities[plan.places[f]], &incoming[plan.places[f]]);
  }
  edges_of = Rows<Index>::collect(graph.variable_count(), [&](auto emit) {
    for (size_t e = 0; e < edges.values.size(); ++e)
      emit(edges.values[e].variable, static_cast<Index>(e));
  });
}

}  // namespace blockdai
