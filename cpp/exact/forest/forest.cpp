#include "exact/forest/forest.h"

namespace blockdai {

std::optional<Forest> Forest::of(const FactorGraph& graph) {
  const size_t edges = graph.scopes.values.size() - graph.factor_count();
  if (edges >= std::max<size_t>(graph.variable_count(), 1)) return std::nullopt;  // too many
  Forest forest = hanging_from(graph);
  size_t taken = 0;
  for (const Step& step : forest.steps)
    taken += step.child >= 0 ? 1 : graph.scopes[step.factor].size() - 1;
  if (taken < edges) return std::nullopt;
  return forest;
}

// Takes off leaves. The exclusive or of a variable's factors names the last one that is left, and
// that of its neighbours the other end, so no lists are needed.
Forest Forest::hanging_from(const FactorGraph& graph) {
  constexpr Index kTaken = -1;
  const size_t count = graph.variable_count();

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
  for (size_t v = 0; v < count; ++v) {
    if (nodes[v].degree == 0) forest.roots.push_back(static_cast<Index>(v));
  }
  forest.message_entries = static_cast<double>(message_entries);
  forest.work = static_cast<double>(work);
  return forest;
}

Answer solve_pieces(const FactorGraph& graph, Query query, const Deadline& deadline,
                    const std::function<Answer(const Piece&)>& solve) {
  const auto solve_any = [&](const Piece& piece) {
    return piece.graph.variable_count() == 1 ? solve_forest(piece.graph, query, {}) : solve(piece);
  };
  return solve_each_piece(graph, query, deadline, Trees::kApart, solve_any, Claims::kLeftToCaller);
}

}  // namespace blockdai
