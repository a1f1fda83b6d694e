#include "blocks/roots.h"

#include <algorithm>

#include "blocks/block_graph.h"
#include "blocks/elimination.h"
#include "support/errors.h"
#include "support/words.h"

namespace blockdai {
namespace {

constexpr size_t kCandidatesOfEachKind = 24;

// Some maximal cliques of the triangulated graph, and some of the separators between them.
std::vector<std::vector<Index>> candidate_roots(const Graph& graph, GreedyRule::Score score) {
  const std::vector<Index> twos(graph.size(), 2);
  constexpr double kCostLimit = 1e150;  // cliques of 500 nodes
  const std::vector<Index> order = greedy_order(graph, twos, {score}, kCostLimit, {}).variables;
  double cost = 0;
  const Rows<Index> later = separators(graph, twos, order, kCostLimit, cost);

  std::vector<bool> maximal(graph.size(), true);
  std::vector<Index> cliques, boundaries;
  for (Index k = 0; k < later.size(); ++k) {
    if (maximal[k]) cliques.push_back(k);
    if (later[k].empty() || later[k][0] >= later.size()) continue;
    const Index parent = later[k][0];
    if (later[k].size() > later[parent].size()) {
      maximal[parent] = false;
    } else {
      boundaries.push_back(k);
    }
  }

  std::vector<std::vector<Index>> roots;
  for (const auto* steps : {&cliques, &boundaries}) {
    const size_t count = std::min(steps->size(), kCandidatesOfEachKind);
    for (size_t i = 0; i < count; ++i) {
      const Index k = (*steps)[i * steps->size() / count];
      std::vector<Index>& root = roots.emplace_back();
      if (steps == &cliques) root.push_back(order[k]);
      for (Index step : later[k]) root.push_back(order[step]);
      std::sort(root.begin(), root.end());
    }
  }
  return roots;
}

Index width_from(const Graph& graph, Indices root) {
  const Partition tree = block_tree(graph, root);
  return block_width(tree, block_edges(graph, tree));
}

}  // namespace

std::vector<Index> choose_root(const Graph& graph, const std::string& heuristic) {
  if (same_word(heuristic, "MinDegree")) return {};
  const bool by_fill = same_word(heuristic, "GreedyFillin");
  if (!by_fill && !same_word(heuristic, "GreedyDegree")) {
    throw OptionError(text("unknown root heuristic '", heuristic,
                           "'; choose from MinDegree, GreedyDegree, GreedyFillin, or give a list "
                           "of variables"));
  }
  std::vector<Index> best;
  Index least_width = width_from(graph, best);
  for (auto& root : candidate_roots(graph, by_fill ? GreedyRule::kFill : GreedyRule::kDegree)) {
    InterruptScope::poll();
    const Index width = width_from(graph, root);
    if (width >= least_width) continue;
    least_width = width;
    best = std::move(root);
  }
  return best;
}

}  // namespace blockdai
