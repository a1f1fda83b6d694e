#include "model/pairwise.h"

namespace blockdai {
namespace {

// Makes `list` item(0) up to item(count - 1).
template <class T, class Item>
void fill(std::vector<T>& list, size_t count, Item item) {
  constexpr size_t kRun = 2048;  // made in the cache, so that the list is written only once
  reserve_large(list, count);
  for (T run[kRun]; list.size() < count;) {
    const size_t begin = list.size(), size = std::min(kRun, count - begin);
    for (size_t i = 0; i < size; ++i) run[i] = static_cast<T>(item(begin + i));
    list.insert(list.end(), run, run + size);
  }
}

}  // namespace

FactorGraph pairwise_model(Index count, Index states, Numbers unary, Indices ends,
                           Span<const double> tables, Span<const double> powers, bool is_log) {
  const size_t n = count, k = states, edges = ends.size() / 2;
  const size_t distinct = edges == 0 ? 0 : tables.size() == k * k ? 1 : edges;
  if (std::visit([](auto all) { return all.size(); }, unary) != n * k ||
      tables.size() < distinct * k * k || (!powers.empty() && powers.size() != edges))
    throw ModelError("the arrays of a pairwise model do not fit each other");

  FactorGraph graph{.cardinalities = large_vector<Index>(n, states), .is_log = is_log};
  fill(graph.scopes.offsets, n + edges + 1, [&](size_t f) { return f < n ? f : 2 * f - n; });
  fill(graph.scopes.values, n + 2 * edges, [&](size_t i) { return i < n ? i : ends[i - n]; });
  fill(graph.tables.offsets, n + distinct + 1,
       [&](size_t r) { return r < n ? r * k : (n + (r - n) * k) * k; });
  std::vector<double>& entries = graph.tables.values;
  reserve_large(entries, graph.tables.offsets.back());
  std::visit([&](auto all) { entries.insert(entries.end(), all.begin(), all.end()); }, unary);
  entries.insert(entries.end(), tables.begin(), tables.begin() + distinct * k * k);
  if (distinct < edges) fill(graph.rows, n + edges, [&](size_t f) { return std::min(f, n); });
  if (!powers.empty())
    fill(graph.powers, n + edges, [&](size_t f) { return f < n ? 1 : powers[f - n]; });

  // The rest is right by construction, so validate() is needed only to name a fault.
  bool has_fault = k == 0;
  for (size_t e = 0; e < edges; ++e) {
    const auto a = static_cast<std::uint32_t>(ends[2 * e]),
               b = static_cast<std::uint32_t>(ends[2 * e + 1]);
    has_fault |= (a >= n) | (b >= n) | (a == b);
  }
  const double least = graph.zero();
  if (has_fault ||
      any_item(entries, [least](double x) { return !((x >= least) & (x < kInfinity)); }))
    graph.validate();
  return graph;
}

}  // namespace blockdai
