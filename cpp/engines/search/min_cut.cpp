// GCC 12 sees an overrun in the constructor of Boost's graph where there is none.
#pragma GCC diagnostic ignored "-Warray-bounds"

#include "engines/search/min_cut.h"

#include <boost/graph/boykov_kolmogorov_max_flow.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/property_map/function_property_map.hpp>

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

// Arcs 2i and 2i + 1 are each other's reverse. Cutting an arc puts its tail in state 0, on the
// source's side, and its head in state 1.
struct Network {
  std::vector<Index> tails;
  std::vector<double> capacities;

  void add(Index from, Index to, double forward, double backward) {
    tails.insert(tails.end(), {from, to});
    capacities.insert(capacities.end(), {forward, backward});
  }
};

// The source and the sink follow the variables.
Network to_network(const FactorGraph& logs, Indices swaps) {
  Network network;
  const Index count = logs.variable_count();
  std::vector<std::array<double, 2>> costs(count);  // of each state, after the swaps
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
    }
    const int swap = 2 * swaps[u] + swaps[v];
    network.add(u, v, pair.rest[1 ^ swap], pair.rest[2 ^ swap]);
  }
  for (Index v = 0; v < count; ++v) {
    const double excess = costs[v][1] - costs[v][0];
    network.add(excess > 0 ? count : v, excess > 0 ? v : count + 1, std::abs(excess), 0);
  }
  return network;
}

}  // namespace

std::optional<std::vector<Index>> best_by_min_cut(const FactorGraph& logs, double max_memory,
                                                  const Deadline& deadline) {
  using Csr =
      boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                         boost::no_property, size_t, size_t>;
  using Arc = Csr::edge_descriptor;
  if (!logs.is_binary_pairwise()) return std::nullopt;
  std::optional<std::vector<Index>> states = attractive_gauge(logs);
  if (!states) return std::nullopt;
  const size_t count = logs.variable_count();
  require_memory("a minimum cut", 140.0 * (logs.factor_count() + 2 * count), max_memory);
  const Network network = to_network(logs, *states);

  const std::vector<Index> by_tail =
      group_by_label(network.tails, static_cast<Index>(count + 2)).values;
  std::vector<size_t> places(by_tail.size());
  std::vector<std::pair<size_t, size_t>> ends;
  std::vector<double> capacities;
  for (const Index arc : by_tail) {
    places[arc] = ends.size();
    ends.emplace_back(network.tails[arc], network.tails[arc ^ 1]);
    capacities.push_back(network.capacities[arc]);
  }
  const Csr graph(boost::edges_are_sorted, ends.begin(), ends.end(), count + 2);
  Pacer pacer(deadline);
  const auto reverse = boost::make_function_property_map<Arc>([&](Arc arc) {
    pacer.did(16);
    return Arc(ends[arc.idx].second, places[by_tail[arc.idx] ^ 1]);
  });
  const auto by_arc =
      boost::make_iterator_property_map(capacities.data(), get(boost::edge_index, graph));
  std::vector<boost::default_color_type> sides(count + 2);
  boost::boykov_kolmogorov_max_flow(graph, by_arc, by_arc, reverse, sides.data(),
                                    get(boost::vertex_index, graph), count, count + 1);
  for (size_t v = 0; v < count; ++v) (*states)[v] ^= sides[v] != boost::black_color;
  return states;
}

}  // namespace blockdai
