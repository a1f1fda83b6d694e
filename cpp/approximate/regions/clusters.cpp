#include "approximate/regions/clusters.h"

#include <set>

#include "approximate/regions/region_complex.h"
#include "tables/projection.h"

namespace blockdai {
namespace {

void add_sorted(Indices variables, Rows<Index>& clusters) {
  clusters.push_back(variables);
  std::ranges::sort(clusters[clusters.size() - 1]);
}

bool are_joined(const Graph& graph, Index u, Index v) {
  return std::ranges::binary_search(graph[u], v);
}

// Calls visit(path) for each path of 3 to `length` variables whose last one is the first after the
// second to be next to its start. It stops, and returns false, once a visit returns false.
template <class Visit>
bool for_each_loop(const Graph& graph, size_t length, Pacer& pacer, std::vector<Index>& path,
                   Visit visit) {
  if (path.size() > 2 && are_joined(graph, path[0], path.back())) return visit(path);
  if (path.size() >= length) return true;
  // The last step must be next to both ends, so it comes from the shorter list.
  const Indices ahead = graph[path.back()], home = graph[path[0]];
  const bool from_home = path.size() + 1 == length && home.size() < ahead.size();
  for (const Index next : from_home ? home : ahead) {
    pacer.did(16);
    if (contains(path, next) || (from_home && !are_joined(graph, path.back(), next))) continue;
    path.push_back(next);
    const bool goes_on = for_each_loop(graph, length, pacer, path, visit);
    path.pop_back();
    if (!goes_on) return false;
  }
  return true;
}

// The number of an edge, which is its position in the row of its lower end.
Index edge_between(const Graph& graph, Index u, Index v) {
  const Indices row = graph[std::min(u, v)];
  return static_cast<Index>(std::ranges::lower_bound(row, std::max(u, v)) - graph.values.data());
}

// For each edge, the correlation of its ends in the factors' beliefs; for variables of many states,
// the root of chi-squared. A loop's term in the loop series is at most the product of those of its
// edges (Chertkov and Chernyak, 2006).
std::vector<double> edge_strengths(const FixedPoint& bp, const Graph& graph) {
  const FactorGraph& model = bp.graph;
  // A factor can tie three variables of which no two are correlated.
  std::vector<double> strengths(graph.values.size(), 1e-6), belief, pair, first, second;
  for (Index f = 0; f < model.factor_count(); ++f) {
    const Indices scope = model.scopes[f];
    belief.assign(bp.tables[f].begin(), bp.tables[f].end());
    for (const FixedPoint::Edge& edge : bp.edges_at(f)) {
      walk(scope, {&edge.variable, 1}, model.cardinalities,
           [&](size_t i, size_t s) { belief[i] *= bp.cavities[edge.place + s]; });
    }
    if (!to_probabilities<Weights>(belief)) continue;
    const auto onto = [&](std::vector<Index> axes, std::vector<double>& out) {
      out.resize(static_cast<size_t>(model.states(axes)));
      project(scope, belief, axes, model.cardinalities, false, out);
    };
    for (size_t a = 0; a < scope.size(); ++a) {
      onto({scope[a]}, first);
      for (size_t b = 0; b < a; ++b) {
        onto({scope[b]}, second);
        onto({scope[a], scope[b]}, pair);
        double chi_squared = 0;
        for (size_t i = 0; i < pair.size(); ++i) {
          const double apart = first[i / second.size()] * second[i % second.size()];
          chi_squared += (pair[i] - apart) * (pair[i] - apart) / (apart + 1e-12);
        }
        strengths[edge_between(graph, scope[a], scope[b])] += std::sqrt(chi_squared);
      }
    }
  }
  return strengths;
}

// Keeps the edges that are among the `most` strongest of both their ends.
Graph thinned(const Graph& graph, const std::vector<double>& strengths, size_t most) {
  Graph best;
  for (Index v = 0; v < graph.size(); ++v) {
    std::vector<Index> row(graph[v].begin(), graph[v].end());
    std::ranges::stable_sort(row, std::greater(),
                             [&](Index u) { return strengths[edge_between(graph, u, v)]; });
    row.resize(std::min(row.size(), most));
    add_sorted(row, best);
  }
  Graph both;
  for (Index v = 0; v < graph.size(); ++v) {
    std::ranges::copy_if(best[v], std::back_inserter(both.values),
                         [&](Index u) { return are_joined(best, u, v); });
    both.end_row();
  }
  return both;
}

bool has_chord(const Graph& graph, Indices loop) {
  for (size_t i = 0; i < loop.size(); ++i) {
    for (size_t j = i + 2; j + (i == 0) < loop.size(); ++j) {
      if (are_joined(graph, loop[i], loop[j])) return true;
    }
  }
  return false;
}

}  // namespace

Rows<Index> factor_clusters(const FactorGraph& graph) {
  Rows<Index> clusters;
  for (Index f = 0; f < graph.factor_count(); ++f) add_sorted(graph.scopes[f], clusters);
  return clusters;
}

Rows<Index> blanket_clusters(const FactorGraph& graph) {
  const Graph neighbours = interaction_graph(graph);
  Rows<Index> clusters;
  for (Index v = 0; v < neighbours.size(); ++v) {
    clusters.values.push_back(v);
    add_sorted(neighbours[v], clusters);
  }
  return clusters;
}

std::optional<Rows<Index>> all_loop_clusters(const FactorGraph& graph, size_t length,
                                             double most_entries, const Deadline& deadline) {
  const Graph neighbours = interaction_graph(graph);
  Pacer pacer(deadline);
  std::set<std::vector<Index>> loops;
  const auto add = [&](std::vector<Index> loop) {
    std::ranges::sort(loop);
    if (loops.insert(loop).second) most_entries -= kEntriesPerRegion + graph.states(loop);
    return most_entries >= 0;
  };
  for (Index v = 0; v < graph.variable_count(); ++v) {
    std::vector<Index> path{v};
    if (!for_each_loop(neighbours, length, pacer, path, add)) return std::nullopt;
  }
  Rows<Index> clusters = factor_clusters(graph);
  for (const std::vector<Index>& loop : loops) clusters.push_back(loop);
  return clusters;
}

Clusters strong_loop_clusters(const FixedPoint& bp, size_t length, double most_entries,
                              const Deadline& deadline) {
  const FactorGraph& model = bp.graph;
  const Graph graph = interaction_graph(model);
  const std::vector<double> strengths = edge_strengths(bp, graph);
  // Few enough neighbours that each variable starts some thousand paths.
  const Graph strong =
      thinned(graph, strengths, std::max(3.0, std::pow(4096, 1 / std::max(1.0, length - 1.0))));
  Pacer pacer(deadline);
  Rows<Index> loops;
  std::vector<double> weights;
  const auto add = [&](const std::vector<Index>& loop) {
    if (loop[0] != *std::ranges::min_element(loop) || loop[1] > loop.back() ||
        has_chord(graph, loop))
      return true;
    loops.push_back(loop);
    double& weight = weights.emplace_back(1);
    for (size_t i = 0; i < loop.size(); ++i)
      weight *= std::min(1.0, strengths[edge_between(graph, loop[i], loop[(i + 1) % loop.size()])]);
    return true;
  };
  for (Index v = 0; v < graph.size(); ++v) {
    std::vector<Index> path{v};
    for_each_loop(strong, length, pacer, path, add);
  }

  const Rows<Index> scopes = factor_clusters(model);
  std::vector<double> of_factors(scopes.size());
  for (Index f = 0; f < scopes.size(); ++f) {
    for (const Index u : scopes[f]) {
      for (const Index v : scopes[f])
        of_factors[f] += u < v ? strengths[edge_between(graph, u, v)] : 0;
    }
  }
  RegionComplex complex(model.variable_count(), pacer);
  Clusters clusters;
  for (const Index f : largest_first(scopes.size(), [&](Index f) { return of_factors[f]; }))
    (complex.add(scopes[f]) ? clusters.joined : clusters.loose).push_back(scopes[f]);
  for (const Index l : largest_first(loops.size(), [&](Index l) { return weights[l]; })) {
    const double entries = kEntriesPerRegion + model.states(loops[l]);
    std::ranges::sort(loops[l]);
    if (entries > most_entries || !complex.add(loops[l])) continue;
    most_entries -= entries;
    clusters.joined.push_back(loops[l]);
  }
  return clusters;
}

}  // namespace blockdai
