#include "approximate/mps/layout_search.h"

#include "approximate/mps/contraction_order.h"
#include "approximate/mps/drawing.h"
#include "approximate/mps/planar.h"

namespace blockdai {
namespace {

class LayoutSearch {
 public:
  LayoutSearch(const FactorGraph& model, const Deadline& deadline, const Layout* across)
      : graph(interaction_graph(model)),
        model_(model),
        deadline_(deadline),
        across_(across),
        contraction_order_(model),
        keys_(model.variable_count()) {}

  // Tries the layers of a root, each first sorted by key(variable), and keeps the best so far.
  template <class Key>
  void try_root(Index root, int rounds, Key key) {
    if (is_perfect()) return;
    if (across_ &&
        4 * std::abs(across_->layer_of[root] - across_->layer_count() / 2) > across_->layer_count())
      return;
    Layout layout(model_, graph, root);
    for (Index v = 0; v < graph.size(); ++v) keys_[v] = key(v);
    for (Index k = 0; k < layout.layer_count(); ++k) sort_by_keys(layout, k);
    for (int round = 0; round < rounds && !is_perfect(); ++round) {
      if (round > 1) sort_by_barycentres(layout, +1);
      if (round > 0) sort_by_barycentres(layout, -1);
      swap_neighbours(layout);
      const double cost = cost_of(layout);
      if (!best || cost < best->cost) best = {.layout = layout, .cost = cost};
    }
  }

  bool is_perfect() const { return best && best->cost == 1; }

  std::optional<CostedLayout> best;
  const Graph graph;

 private:
  double cost_of(const Layout& layout) {
    double sum = 0, steps = 0;
    for (Index k = 0; k + 1 < layout.layer_count(); ++k) {
      count_ticks(300.0 * layout.layers[k].size());
      deadline_.check();
      for (const auto& [from, to] : {std::pair(k, k + 1), std::pair(k + 1, k)}) {
        contraction_order_.plan(layout, from, to);
        for (const ContractionOrder::Step& step : contraction_order_.steps)
          sum += step.carried * step.carried;
        steps += contraction_order_.steps.size();
      }
    }
    return sum / steps;
  }

  void sort_by_keys(Layout& layout, Index k) {
    order_.assign(layout.layers[k].begin(), layout.layers[k].end());
    std::stable_sort(order_.begin(), order_.end(),
                     [&](Index a, Index b) { return keys_[a] < keys_[b]; });
    layout.arrange(k, order_);
  }

  // Sorts each layer by the mean place of its neighbours in the layer at `offset`. A variable with
  // none stays behind the one before it.
  void sort_by_barycentres(Layout& layout, Index offset) {
    for (Index i = 1; i + 1 < layout.layer_count(); ++i) {
      deadline_.check();
      const Index k = offset < 0 ? i : layout.layer_count() - 1 - i;
      count_ticks(50.0 * layout.layers[k].size());
      double key = -1;
      for (const Index v : layout.layers[k]) {
        double sum = 0, count = 0;
        for (const Index u : graph[v]) {
          if (layout.layer_of[u] != k + offset) continue;
          sum += layout.place[u];
          ++count;
        }
        keys_[v] = key = count > 0 ? sum / count : key;
      }
      sort_by_keys(layout, k);
    }
  }

  // How many fewer crossings there are if `a` and `b`, just after it, change places. An edge within
  // the layer crosses each variable that it passes.
  Index gain_of_swap(const Layout& layout, Index a, Index b) const {
    constexpr size_t kMostPairs = 400;
    if (graph[a].size() * graph[b].size() > kMostPairs) return 0;
    count_ticks(10.0 + 2 * graph[a].size() * graph[b].size());
    const auto order = [&](Index u, Index w) {
      return (layout.place[u] > layout.place[w]) - (layout.place[u] < layout.place[w]);
    };
    Index gain = 0;
    for (const Index u : graph[a]) {
      if (layout.layer_of[u] == layout.layer_of[a]) {
        gain += u == b ? 0 : order(u, a);
        continue;
      }
      for (const Index w : graph[b])
        gain += layout.layer_of[w] == layout.layer_of[u] ? order(u, w) : 0;
    }
    for (const Index w : graph[b]) {
      if (layout.layer_of[w] == layout.layer_of[b] && w != a) gain += order(b, w);
    }
    return gain;
  }

  void swap_neighbours(Layout& layout) {
    constexpr int kMostPasses = 12;
    for (int pass = 0, swaps = 1; pass < kMostPasses && std::exchange(swaps, 0) > 0; ++pass) {
      for (Index k = 0; k < layout.layer_count(); ++k) {
        deadline_.check();
        const Span<Index> layer = layout.layers[k];
        for (size_t i = 1; i < layer.size(); ++i) {
          if (gain_of_swap(layout, layer[i - 1], layer[i]) <= 0) continue;
          std::swap(layout.place[layer[i - 1]], layout.place[layer[i]]);
          std::swap(layer[i - 1], layer[i]);
          ++swaps;
        }
      }
    }
  }

  const FactorGraph& model_;
  Deadline deadline_;
  const Layout* across_;
  ContractionOrder contraction_order_;
  std::vector<double> keys_;
  std::vector<Index> order_;
};

// The direction of a point, as seen from just behind the root.
double angle(std::array<double, 2> point, std::array<double, 2> root) {
  constexpr double kBehind = 1.05;
  const auto [x, y] = root;
  const double dx = kBehind * x - point[0], dy = kBehind * y - point[1];
  return std::atan2(x * dy - y * dx, x * dx + y * dy);
}

}  // namespace

CostedLayout find_layout(const FactorGraph& model, const Deadline& deadline, const Layout* across) {
  constexpr size_t kRoots = 8;
  constexpr double kFewCrossings = 2;
  LayoutSearch search(model, deadline, across);
  const Index corner =
      across ? across->layers[across->layer_count() / 2][0] : peripheral_node(search.graph);
  search.try_root(corner, 2, [](Index) { return 0; });  // enough for a whole grid
  if (search.is_perfect()) return std::move(*search.best);

  const Drawing drawing(search.graph, corner, deadline);
  for (size_t r = 0; r < std::min(kRoots, drawing.pivots.size()); ++r) {
    const Index root = drawing.pivots[r];
    search.try_root(root, 3,
                    [&](Index v) { return angle(drawing.points[v], drawing.points[root]); });
  }
  // Long edges fold that drawing, though the graph may be planar.
  if (search.best->cost < kFewCrossings) return std::move(*search.best);
  if (const std::optional<Graph> rotations = planar_rotations(search.graph)) {
    const std::vector<Corner> outline = longest_face(*rotations);
    for (size_t r = 0; r < outline.size(); r += outline.size() / kRoots + 1) {
      const std::vector<Index> ranks = clockwise_ranks(*rotations, outline[r]);
      search.try_root(outline[r].node, 3, [&](Index v) { return ranks[v]; });
    }
  }
  return std::move(*search.best);
}

}  // namespace blockdai
