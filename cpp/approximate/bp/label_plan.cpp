#include "approximate/bp/label_plan.h"

#include <bit>
#include <numeric>

#include "approximate/bp/colouring.h"
#include "support/random.h"

namespace blockdai {

std::optional<LabelModel> LabelModel::of(const FactorGraph& graph) {
  constexpr double kStrongestRepulsion = 3;  // the Potts formula then cancels few digits
  const Index labels = graph.cardinalities[0];
  if (labels > kMostLabels || graph.has_rules() || graph.scopes.values.size() >> 31 ||
      any_item(graph.cardinalities, [&](Index size) { return size != labels; }))
    return std::nullopt;
  LabelModel model{.labels = labels,
                   .degrees = large_vector<std::uint32_t>(graph.variable_count() + 2)};
  double range = 0, attraction = 0;
  for (Index f = 0, last = -1; f < graph.factor_count(); ++f) {
    const Indices scope = graph.scopes[f];
    if (scope.size() == 1) continue;
    if (scope.size() != 2) return std::nullopt;
    ++model.edges, ++model.degrees[scope[0]], ++model.degrees[scope[1]];
    const Index before = std::exchange(last, f);
    if (!begins_table(graph, f, before)) continue;
    ++model.tables;
    if (before < 0 || graph.row_of(f) != graph.row_of(before)) {
      const Span<const double> table = graph.row(f);
      const auto [low, high] = std::ranges::minmax(table);
      if (low == graph.zero()) return std::nullopt;
      range = graph.to_log(high) - graph.to_log(low);
      attraction = table[0] > table[1] ? range : -range;
      for (size_t i = 0; model.is_potts && i < table.size(); ++i)
        model.is_potts = table[i] == table[i % (labels + 1) > 0];
    }
    model.widest = std::max(model.widest, range * std::abs(graph.power(f)));
    model.is_potts = model.is_potts && attraction * graph.power(f) > -kStrongestRepulsion;
  }
  model.most_edges = static_cast<Index>(*std::ranges::max_element(model.degrees));
  count_ticks(2.0 * graph.scopes.values.size());
  return model;
}

LabelPlan::LabelPlan(const FactorGraph& graph, std::vector<std::uint32_t> degrees)
    : first_slots(std::move(degrees)) {
  const Index count = graph.variable_count(), chunks = (count + kChunk - 1) / kChunk;
  // Each variable's slots fill from their end, which leaves the start of each.
  std::partial_sum(first_slots.begin(), first_slots.end(), first_slots.begin());
  slots = large_vector<std::uint32_t>(first_slots.back());
  std::vector<Index> both_ends = large_vector<Index>(slots.size() / 2);  // their exclusive or
  auto edge = static_cast<std::uint32_t>(both_ends.size());
  for (Index f = graph.factor_count(); f-- > 0;) {
    const Indices scope = graph.scopes[f];
    if (scope.size() == 1) continue;
    both_ends[--edge] = scope[0] ^ scope[1];
    slots[--first_slots[scope[0]]] = 2 * edge;
    slots[--first_slots[scope[1]]] = 2 * edge + 1;
    layout += (std::uint64_t{edge} * 0x9E3779B97F4A7C15 | 1) * (scope[0] + 1) ^ scope[1];
  }
  layout = mix(layout, graph.cardinalities[0]);

  constexpr int kLastColour = 31;  // more would not help, and none is needed for a right answer
  std::vector<std::uint8_t> colours(count);
  std::vector<Index> last_joined_to(chunks, -1);
  Rows<Index> joined;
  order.resize(count);
  for (Index chunk = 0; chunk < chunks; ++chunk) {
    const Index first = chunk * kChunk, end = std::min(count, first + kChunk);
    Index starts[kLastColour + 2] = {};
    for (Index v = first; v < end; ++v) {
      std::uint32_t taken = 0;
      for (std::uint32_t slot = first_slots[v]; slot < first_slots[v + 1]; ++slot) {
        const Index u = both_ends[slots[slot] / 2] ^ v;
        if (u < v) taken |= 1u << colours[u];
        if (u >= first || std::exchange(last_joined_to[u / kChunk], chunk) == chunk) continue;
        const Index pair[] = {u / kChunk, chunk};
        joined.push_back({pair, 2});
      }
      ++starts[1 + (colours[v] = std::min(std::countr_one(taken), kLastColour))];
    }
    std::partial_sum(std::begin(starts), std::end(starts), starts);
    for (Index v = first; v < end; ++v) order[first + starts[colours[v]]++] = v - first;
  }
  phases = colour_classes(chunks, joined);
  count_ticks(5.0 * slots.size());
}

}  // namespace blockdai
