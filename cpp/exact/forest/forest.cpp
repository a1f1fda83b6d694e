#include "exact/forest/forest.h"

namespace blockdai {

// Takes off leaves. The exclusive or of a variable's factors names the last one that is left, and
// that of its neighbours the other end, so no lists are needed.
std::optional<Forest> Forest::of(const FactorGraph& graph) {
  constexpr Index kTaken = -1;
  const size_t count = graph.variable_count();
  if (graph.scopes.values.size() - graph.factor_count() >= std::max<size_t>(count, 1))
    return std::nullopt;  // more edges than a tree has

  struct Node {
    Index degree = 0, factors = 0, neighbours = 0;
    void toggle(Index change, Index factor, Index neighbour) {
      degree += change;
      factors ^= factor;
      neighbours ^= neighbour;
    }
  };
  std::vector<Node> nodes = large_vector<Node>(count);
  std::vector<Index> waiting;  // for how many children each factor that is no pair still is
  size_t joining = 0;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const Indices scope = graph.scopes[f];
    if (scope.size() < 2) continue;
    ++joining;
    if (scope.size() == 2 && graph.is_table(f)) {
      nodes[scope[0]].toggle(1, f, scope[1]);
      nodes[scope[1]].toggle(1, f, scope[0]);
      continue;
    }
    waiting.resize(graph.factor_count());
    waiting[f] = static_cast<Index>(scope.size()) - 1;
    for (const Index v : scope) nodes[v].toggle(1, f, 0);
  }

  Forest forest;
  reserve_large(forest.steps, joining);
  size_t message_entries = 0, work = 0;
  for (size_t first = 0; first < count; ++first) {
    for (auto v = static_cast<Index>(first); nodes[v].degree == 1;) {
      const Index f = nodes[v].factors;
      const Indices scope = graph.scopes[f];
      nodes[v].degree = kTaken;
      Index child = -1;
      if (waiting.empty() || waiting[f] == 0) {
        child = std::exchange(v, nodes[v].neighbours);
      } else if (--waiting[f] > 0) {
        break;
      } else {
        v = *std::find_if(scope.begin(), scope.end(),
                          [&](Index u) { return nodes[u].degree != kTaken; });
      }
      nodes[v].toggle(-1, f, std::max(child, 0));
      Step& step = forest.steps.emplace_back();
      step.factor = f;
      step.parent = v;
      step.child = child;
      step.is_child_first = child == scope[0];
      message_entries += graph.cardinalities[v];
      work += child < 0 ? scope.size() * (1 + graph.row(f).size())
                        : size_t{1} * graph.cardinalities[v] * graph.cardinalities[child];
    }
  }
  if (forest.steps.size() < joining) return std::nullopt;
  for (size_t v = 0; v < count; ++v) {
    if (nodes[v].degree == 0) forest.roots.push_back(static_cast<Index>(v));
  }
  forest.message_entries = static_cast<double>(message_entries);
  forest.work = static_cast<double>(work);
  return forest;
}

}  // namespace blockdai
