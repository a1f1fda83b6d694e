#include "approximate/bp/lane_model.h"

#include <numeric>

#include "blocks/graph.h"
#include "elimination/order.h"

namespace blockdai {
namespace {

// Depth first. It goes on to the neighbour in the fewest factors, since a hub leads off the chain.
std::vector<Index> along_chains(const FixedPoint& bp) {
  const Graph graph = interaction_graph(bp.graph);
  const auto factor_count = [&](Index v) { return bp.edges_of[v].size(); };
  std::vector<Index> order, pending = largest_first(graph.size(), factor_count);

  std::vector<bool> is_done(graph.size());
  while (!pending.empty()) {
    const Index v = pending.back();
    pending.pop_back();
    if (is_done[v]) continue;
    is_done[v] = true;
    order.push_back(v);
    const auto added = pending.insert(pending.end(), graph[v].begin(), graph[v].end());
    std::ranges::stable_sort(added, pending.end(), std::greater(), factor_count);
  }
  return order;
}

}  // namespace

LaneModel::LaneModel(const FixedPoint& bp)
    : bp(bp),
      order(along_chains(bp)),
      positions(steps_of(order)),
      fields(bp.fields),
      incoming(bp.incoming),
      log_terms(bp.graph.variable_count()),
      ends_(bp.incoming.size()) {
  constexpr double kFaintestEdge = 1e-80, kFaintestBelief = 1e-250;
  for (Index e = 0; e < static_cast<Index>(bp.edges.values.size()); ++e) {
    const FixedPoint::Edge& edge = bp.edge(e);
    const Span<double> message(&incoming[edge.place], edge.size);
    const double largest = total<MaxProduct>(message.data(), message.size());
    for (double& entry : message) entry /= largest;
    add_terms(e, 1 / largest);
    const double overlap =
        std::inner_product(message.begin(), message.end(), &bp.cavities[edge.place], 0.0);
    is_in_range = is_in_range && largest > kFaintestBelief && overlap > kFaintestEdge;
    if (e == bp.first_edge(edge.factor))
      log_terms[edge.variable] -= (bp.edges_at(edge.factor).size() - 1) * std::log(overlap);
  }
  for (Index v = 0; v < fields.size(); ++v) {
    to_probabilities<Logs>(fields[v]);
    double sum = 0;
    for (size_t s = 0; s < fields[v].size(); ++s) {
      double belief = fields[v][s];
      for (const Index e : bp.edges_of[v]) belief *= incoming[bp.edge(e).place + s];
      sum += belief;
    }
    is_in_range = is_in_range && sum > kFaintestBelief;
    for (double& field : fields[v]) field /= sum;
  }
}

void LaneModel::add_terms(Index e, double scale) {
  const FixedPoint::Edge& edge = bp.edge(e);
  const Indices cardinalities = bp.graph.cardinalities, scope = bp.graph.scopes[edge.factor];
  const Span<const double> table = bp.tables[edge.factor];
  const size_t stride = stride_of(edge.variable, scope, cardinalities);
  for (size_t s = 0; s < edge.size; ++s) {
    for (size_t joint = 0; joint < table.size() / edge.size; ++joint) {
      const size_t entry = (joint / stride * edge.size + s) * stride + joint % stride;
      if (table[entry] == 0) continue;
      weights_.values.push_back(table[entry] * scale);
      entries_.values.push_back(static_cast<std::uint32_t>(joint));
      for (size_t axis = scope.size(), rest = entry; axis-- > 0;) {
        const FixedPoint::Edge& other = bp.edges_at(edge.factor)[axis];
        if (&other != &edge)
          places_.values.push_back(static_cast<std::uint32_t>(other.place + rest % other.size));
        rest /= other.size;
      }
    }
    ends_[edge.place + s] =
        static_cast<std::uint32_t>(weights_.values.size() - weights_.offsets.back());
  }
  weights_.end_row();
  is_dense_pair_of_bits_.push_back(scope.size() == 2 && edge.size == 2 && table.size() == 4 &&
                                   weights_[e].size() == 4);
  places_.end_row();
  entries_.end_row();
}

}  // namespace blockdai
