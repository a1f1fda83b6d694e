#include "optimise/min_cut.h"

#include "optimise/max_flow.h"
#include "support/memory.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

// Splits a pairwise energy into a unary cost on each end and a remainder, which is zero off one
// diagonal of the table. No part is negative, so their sums suffer no cancellation, however large a
// penalty among them.
struct PairCosts {
  PairCosts(const FactorGraph& graph, Index f) {
    double logs[4];
    graph.log_table(f, logs);
    for (const int a : {0, 1}) {
      const double best = std::max(logs[2 * a], logs[2 * a + 1]);
      first[a] = total<LogMax>(logs, 4) - best;
      for (const int b : {0, 1}) rest[2 * a + b] = best - logs[2 * a + b];
    }
    for (const int b : {0, 1}) {
      second[b] = std::min(rest[b], rest[2 + b]);
      for (const int a : {0, 1}) rest[2 * a + b] -= second[b];
    }
  }
  bool repels() const { return rest[0] + rest[3] > 0; }
  bool attracts() const { return rest[1] + rest[2] > 0; }

  double first[2], second[2], rest[4];
};

// Whether to swap each variable's states, if that can make all pairs attractive.
std::optional<std::vector<Index>> attractive_gauge(const FactorGraph& logs) {
  const Rows<Index> factors_of = transpose(logs.scopes, logs.variable_count());
  std::vector<Index> swaps(logs.variable_count(), -1), queue;
  for (Index root = 0; root < logs.variable_count(); ++root) {
    if (swaps[root] >= 0) continue;
    swaps[root] = 0;
    for (queue = {root}; !queue.empty();) {
      const Index v = queue.back();
      queue.pop_back();
      for (const Index f : factors_of[v]) {
        if (logs.scopes[f].size() == 1) continue;
        const PairCosts pair(logs, f);
        if (!pair.attracts() && !pair.repels()) continue;
        const Index u = logs.scopes[f][logs.scopes[f][0] == v];
        const Index wanted = swaps[v] ^ pair.repels();
        if (swaps[u] < 0) queue.push_back(u);
        if (std::exchange(swaps[u], wanted) == !wanted) return std::nullopt;
      }
    }
  }
  return swaps;
}

}  // namespace

std::optional<std::vector<Index>> best_by_min_cut(const FactorGraph& logs, double max_memory,
                                                  const Deadline& deadline) {
  if (!logs.is_binary_pairwise()) return std::nullopt;
  std::optional<std::vector<Index>> states = attractive_gauge(logs);
  if (!states) return std::nullopt;
  const Indices swaps = *states;
  const Index count = logs.variable_count();
  require_memory("a minimum cut", MaxFlow::memory(2.0 * count, logs.factor_count()), max_memory);
  std::vector<Index> ends;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    if (logs.scopes[f].size() == 2)
      ends.insert(ends.end(), logs.scopes[f].begin(), logs.scopes[f].end());
  }
  // The source's side is state 0, after the swaps.
  MaxFlow network(count, ends);
  std::vector<std::array<double, 2>> costs(count);
  size_t edge = 0;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const Index u = logs.scopes[f][0], v = logs.scopes[f].back();
    if (u == v) {
      const double peak = std::max(logs.log_entry(f, 0), logs.log_entry(f, 1));
      for (const int s : {0, 1}) costs[u][s ^ swaps[u]] += peak - logs.log_entry(f, s);
      continue;
    }
    const PairCosts pair(logs, f);
    for (const int s : {0, 1}) {
      costs[u][s ^ swaps[u]] += pair.first[s];
      costs[v][s ^ swaps[v]] += pair.second[s];
      network.capacity(edge, s) = pair.rest[(1 + s) ^ (2 * swaps[u] + swaps[v])];
    }
    ++edge;
  }
  for (Index v = 0; v < count; ++v) network.excess(v) = costs[v][1] - costs[v][0];
  Pacer pacer(deadline);
  network.run(pacer);
  for (Index v = 0; v < count; ++v) (*states)[v] ^= network.is_with_sink(v);
  return states;
}

}  // namespace blockdai
