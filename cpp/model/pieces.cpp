#include "model/pieces.h"

#include <algorithm>
#include <numeric>

#include "model/exactness.h"
#include "model/submodel.h"
#include "support/disjoint_sets.h"

namespace blockdai {
namespace {

void scatter(const Rows<double>& part, Indices positions, Rows<double>& whole) {
  for (Index r = 0; r < part.size(); ++r) {
    std::copy(part[r].begin(), part[r].end(), whole[positions[r]].begin());
  }
}

// The piece of each variable, and whether each piece is free of loops. No labels if there is one.
struct Components {
  Components(const FactorGraph& graph, Trees trees) {
    DisjointSets sets(graph.variable_count());
    std::vector<Index> on_loops;
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      for (size_t axis = 1; axis < scope.size(); ++axis) {
        if (!sets.join(scope[0], scope[axis])) on_loops.push_back(scope[0]);
      }
    }
    is_forest = {on_loops.empty()};
    if (sets.size_of(0) == graph.variable_count() ||
        (on_loops.empty() && trees == Trees::kTogether))
      return;
    is_forest.assign(sets.label(labels), true);
    for (const Index v : on_loops) is_forest[labels[v]] = false;
    if (trees == Trees::kApart) return;
    std::vector<Index> merged;
    Index count = 0, forest = -1;
    for (const bool is_tree : is_forest)
      merged.push_back(!is_tree ? count++ : forest < 0 ? forest = count++ : forest);
    for (Index& label : labels) label = merged[label];
    is_forest.assign(count, false);
    if (forest >= 0) is_forest[forest] = true;
  }

  std::vector<Index> labels;
  std::vector<bool> is_forest;
};

}  // namespace

void for_each_piece(const FactorGraph& graph, const Deadline& deadline,
                    const std::function<void(const Piece&)>& visit, Trees trees) {
  if (graph.variable_count() == 0) return;
  Components components(graph, trees);
  const std::vector<Index>& labels = components.labels;
  const std::vector<bool>& is_forest = components.is_forest;
  auto count = static_cast<Index>(is_forest.size());
  if (count == 1) return visit({.graph = graph, .deadline = deadline, .is_forest = is_forest[0]});

  const Rows<Index> variables = group_by_label(labels, count);
  const Rows<Index> factors = Rows<Index>::collect(count, [&](auto emit) {
    for (Index f = 0; f < graph.factor_count(); ++f) emit(labels[graph.scopes[f][0]], f);
  });
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return variables[a].size() < variables[b].size(); });

  Submodel piece(graph);
  for (Index p : order) {
    piece.clear();
    for (const Index v : variables[p]) piece.take_variable(v);
    for (const Index f : factors[p]) piece.take_factor(f);
    // One spare share, so that the last piece is not left with what the others overran.
    const double share = count == 1 ? 1 : 1.0 / (count + 1);
    --count;
    InterruptScope::poll();
    visit({.graph = piece.graph,
           .variables = variables[p],
           .factors = factors[p],
           .deadline = deadline.share(share),
           .is_forest = is_forest[p]});
  }
}

void place(Answer part, Indices variables, Indices factors, Answer& whole) {
  if (variables.empty()) {
    whole = std::move(part);
    return;
  }
  scatter(part.marginals, variables, whole.marginals);
  scatter(part.joints, factors, whole.joints);
  whole.absorb(part);
}

Answer solve_each_piece(const FactorGraph& graph, Query query, const Deadline& deadline,
                        Trees trees, const std::function<Answer(const Piece&)>& solve,
                        Claims claims) {
  Answer whole;
  const auto visit = [&](const Piece& piece) {
    Answer part = solve(piece);
    if (claims == Claims::kCertified) certify(piece.graph, part);
    if (!piece.variables.empty() && whole.marginals.size() == 0) whole.shape_like(graph, query);
    place(std::move(part), piece.variables, piece.factors, whole);
  };
  for_each_piece(graph, deadline, visit, trees);
  return whole;
}

}  // namespace blockdai
