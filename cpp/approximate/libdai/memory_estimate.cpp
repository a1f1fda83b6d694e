#include "approximate/libdai/memory_estimate.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "elimination/greedy.h"
#include "support/random.h"

namespace blockdai {
namespace {

constexpr double kEntry = sizeof(double);
constexpr double kPerObject = 200;  // a factor, message or region, besides its entries

// A count of tables that are kept, and of the temporaries that arithmetic on the largest makes.
class Tally {
 public:
  void add(double entries, double copies) {
    bytes_ += copies * (entries * kEntry + kPerObject);
    largest_ = std::max(largest_, entries);
  }
  double bytes() const { return bytes_ + 4 * largest_ * kEntry; }

 private:
  double bytes_ = 0, largest_ = 0;
};

double product(const std::vector<double>& states, Indices variables) {
  double result = 1;
  for (Index v : variables) result *= states[v];
  return result;
}

// One table over each variable and all within `radius` steps of it.
double neighbourhoods(const Graph& graph, const std::vector<double>& states, int radius,
                      double copies, double limit) {
  Tally tally;
  std::vector<Index> reached, last_from(graph.size(), -1);
  for (Index v = 0; v < graph.size() && tally.bytes() <= limit; ++v) {
    reached.assign(1, last_from[v] = v);
    for (size_t step = 0, done = 0; step < static_cast<size_t>(radius); ++step) {
      for (const size_t end = reached.size(); done < end; ++done) {
        for (Index u : graph[reached[done]]) {
          if (std::exchange(last_from[u], v) != v) reached.push_back(u);
        }
      }
    }
    tally.add(product(states, reached), copies);
  }
  return tally.bytes();
}

// One table over each set of at most `length` variables that a cycle runs through.
class LoopRegions {
 public:
  LoopRegions(const Graph& graph, const std::vector<double>& states, size_t length, double limit,
              const Deadline& deadline)
      : graph_(graph), states_(states), length_(length), limit_(limit), pacer_(deadline) {
    for (Index v = 0; v < graph.size() && length > 2; ++v) {
      seen_ = decltype(seen_)();  // clear() would wipe a hub's buckets for every later variable
      extend(v);
    }
  }
  double bytes() const { return tally_.bytes(); }

 private:
  void extend(Index v) {
    constexpr double kCopies = 8;  // potentials, beliefs, their saved copies, and inner regions
    path_.push_back(v);
    const Indices around = graph_[v];
    if (path_.size() > 2 && std::binary_search(around.begin(), around.end(), path_[0])) {
      std::uint64_t hash = 0;
      for (Index u : path_) hash += mix(u);
      if (seen_.insert(hash).second) tally_.add(product(states_, path_), kCopies);
    }
    for (size_t i = 0; path_.size() < length_ && i < around.size() && bytes() <= limit_; ++i) {
      pacer_.did(16);
      const Index next = around[i];
      if (next > path_[0] && std::find(path_.begin(), path_.end(), next) == path_.end())
        extend(next);
    }
    path_.pop_back();
  }

  const Graph& graph_;
  const std::vector<double>& states_;
  size_t length_;
  double limit_;
  Pacer pacer_;
  std::vector<Index> path_;
  std::unordered_set<std::uint64_t> seen_;
  Tally tally_;
};

// Each factor off the tree keeps a copy of the tree's path between its variables. The tree is not
// known yet, so take paths as long as the side of a square grid, over typical edges.
double tree_paths(const Graph& graph, const std::vector<double>& states,
                  const Rows<Index>& scopes) {
  double pair_entries = 0, off_tree = 1 - graph.size();
  for (Index v = 0; v < graph.size(); ++v) {
    for (Index u : graph[v]) pair_entries += states[v] * states[u] / graph.values.size();
  }
  for (Index f = 0; f < scopes.size(); ++f) off_tree += scopes[f].size() - 1.0;
  Tally tally;
  tally.add(pair_entries, std::max(0.0, off_tree) * std::sqrt(graph.size()) + 3.0 * graph.size());
  return tally.bytes();
}

double junction_tree(const Graph& graph, const std::vector<double>& states,
                     const Deadline& deadline) {
  constexpr double kCopies = 6;  // libDAI's own figure
  std::vector<Index> cardinalities;
  for (const double count : states)
    cardinalities.push_back(static_cast<Index>(std::min(count, 2e9)));
  // Half, because a cluster inside another needs no table of its own.
  return kCopies * kEntry * greedy_order(graph, cardinalities, {}, kHopelessCost, deadline).cost /
         2;
}

}  // namespace

double libdai_table_memory(const Algorithm& algorithm, const std::vector<double>& states,
                           const Rows<Index>& scopes) {
  // BP holds the tables, the last beliefs, and an index for each entry and variable.
  const double live_runs = algorithm.is("CBP")   ? 6 + 3 * algorithm.number("max_levels")
                           : algorithm.is("LC")  ? 3
                           : algorithm.is("GLC") ? 3
                           : algorithm.is("GBP") ? 2
                                                 : 1;
  Tally tally;
  for (Index f = 0; f < scopes.size(); ++f) {
    tally.add(product(states, scopes[f]), 2 + live_runs * (2 + scopes[f].size()));
  }
  return tally.bytes();
}

double libdai_memory(const Algorithm& algorithm, const std::vector<double>& states,
                     const Rows<Index>& scopes, double limit, const Deadline& deadline) {
  double bytes = libdai_table_memory(algorithm, states, scopes);
  const auto runs = [&](const char* name, const char* inner) {
    return algorithm.is(name) || algorithm.has("cavainame", inner);
  };
  const bool has_cavities = algorithm.options.count("cavity");
  if (!has_cavities && !algorithm.is("GBP") && !algorithm.is("TreeEP") && !algorithm.is("JTree"))
    return bytes;

  const Graph graph = interaction_graph(static_cast<Index>(states.size()), scopes);
  if (algorithm.is("LC")) bytes += neighbourhoods(graph, states, 1, 2, limit);
  if (algorithm.is("GLC")) {
    const bool loops = algorithm.has("rgntype", "LOOP") || algorithm.has("rgntype", "OVLOOP");
    const int radius = algorithm.has("rgntype", "SINGLE") ? 1
                       : loops ? std::max(2, static_cast<int>(algorithm.number("loopdepth")) / 2)
                               : 2;
    bytes += neighbourhoods(graph, states, radius, 8, limit);
  }
  if (algorithm.has("clusters", "DELTA")) bytes += neighbourhoods(graph, states, 1, 8, limit);
  if (algorithm.has("clusters", "LOOP") || algorithm.has("cavainame", "HAK")) {
    const size_t length =
        algorithm.is("GBP") ? static_cast<size_t>(algorithm.number("loopdepth")) : 4;
    bytes += LoopRegions(graph, states, length, limit, deadline).bytes();
  }
  if (runs("TreeEP", "TREEEP")) bytes += tree_paths(graph, states, scopes);
  if (runs("JTree", "JTREE")) bytes += junction_tree(graph, states, deadline);
  return bytes;
}

}  // namespace blockdai
