#include "blocks/block_graph.h"

#include <algorithm>

#include "blocks/layers.h"
#include "support/disjoint_sets.h"
#include "support/random.h"

namespace blockdai {
namespace {

// Grows blocks over the positions of a breadth-first search.
class BlockBuilder {
 public:
  BlockBuilder(const Layers& layers, Indices cardinalities, BlockLimit limit)
      : layers_(layers),
        limit_(limit),
        sets_(static_cast<Index>(layers.nodes.size())),
        open_(large_vector<Index>(layers.nodes.size(), -1)),
        seen_(layers.nodes.size()) {
    if (limit.states == kInfinity || cardinalities.empty()) return;
    for (Index v : layers.nodes) states_.push_back(cardinalities[v]);
  }

  // Makes one block of the positions from `begin` to `end` if they fit in one.
  bool join_all(Index begin, Index end) {
    double states = 1;
    for (Index p = begin; !states_.empty() && p < end; ++p) states *= states_[p];
    if (!limit_.admits(end - begin, states)) return false;
    for (Index p = begin + 1; p < end; ++p) try_join(begin, p);
    return true;
  }

  // Splits each connected component of a layer into blocks that fit, and then merges those that
  // touch the same block of the next layer, while they fit. The next layer must be done.
  void build_layer(Index layer) {
    const Index begin = layers_.starts[layer], end = layers_.starts[layer + 1];
    for (Index p = begin; p < end; ++p) {
      if (!seen_[p]) cut_component(p, end);
    }
    for (Index p = begin; p < end; ++p) {
      for (Index next : layers_.onward[p]) {
        if (next < end) continue;
        Index& open = open_[sets_.find(next)];
        if (open < 0 || (!try_join(open, p) && sets_.size_of(p) <= sets_.size_of(open))) open = p;
      }
    }
  }

  Partition finish() {
    Partition partition;
    std::vector<Index>& by_position = open_;
    const Index count = sets_.label(by_position);
    partition.labels = large_vector<Index>(by_position.size());
    for (size_t p = 0; p < by_position.size(); ++p)
      partition.labels[layers_.nodes[p]] = by_position[p];
    partition.blocks = Rows<Index>::collect(count, [&](auto emit) {
      for (size_t p = 0; p < by_position.size(); ++p) emit(by_position[p], layers_.nodes[p]);
    });
    return partition;
  }

 private:
  bool try_join(Index a, Index b) {
    a = sets_.find(a);
    b = sets_.find(b);
    if (a == b) return true;
    const double states = states_.empty() ? 1 : states_[a] * states_[b];
    if (!limit_.admits(sets_.size_of(a) + sets_.size_of(b), states)) return false;
    sets_.join(a, b);
    if (!states_.empty()) states_[sets_.find(a)] = states;
    return true;
  }

  // Cuts the component of `start` within its layer into runs, in breadth-first order.
  void cut_component(Index start, Index layer_end) {
    queue_.assign(1, start);
    seen_[start] = true;
    Index run = start;
    for (size_t head = 0; head < queue_.size(); ++head) {
      const Index p = queue_[head];
      if (head + 8 < queue_.size()) __builtin_prefetch(layers_.onward[queue_[head + 4]].data());
      if (head + 8 < queue_.size()) __builtin_prefetch(&layers_.onward.offsets[queue_[head + 8]]);
      if (!try_join(run, p)) run = p;
      for (Index next : layers_.onward[p]) {
        if (next >= layer_end || seen_[next]) continue;
        seen_[next] = true;
        queue_.push_back(next);
      }
    }
  }

  const Layers& layers_;
  BlockLimit limit_;
  DisjointSets sets_;
  std::vector<double> states_;  // of each set; empty if the limit does not count them
  std::vector<Index> open_;     // for each block, its neighbour in the layer before that may grow
  std::vector<bool> seen_;
  std::vector<Index> queue_;
};

}  // namespace

Partition block_tree(const Graph& graph, Indices root) {
  const Layers layers(graph, root);
  if (layers.nodes.empty()) return {};
  BlockBuilder builder(layers, {}, {});
  for (Index layer = layers.first_layers.back(); layer-- > 0;) builder.build_layer(layer);
  builder.join_all(0, layers.starts[1]);
  return builder.finish();
}

Index block_width(const Partition& partition, Indices edges) {
  size_t most = 1;
  for (Index b = 0; b < partition.size(); ++b) most = std::max(most, partition.blocks[b].size());
  for (size_t i = 0; i < edges.size(); i += 2) {
    most =
        std::max(most, partition.blocks[edges[i]].size() + partition.blocks[edges[i + 1]].size());
  }
  return static_cast<Index>(most) - 1;
}

Partition block_graph(const Graph& graph, Indices cardinalities, BlockLimit limit, Indices root) {
  const Layers layers(graph, root);
  BlockBuilder builder(layers, cardinalities, limit);
  for (size_t search = 0; search + 1 < layers.first_layers.size(); ++search) {
    const Index first = layers.first_layers[search], end = layers.first_layers[search + 1];
    if (builder.join_all(layers.starts[first], layers.starts[end])) continue;
    for (Index layer = end; layer-- > first;) builder.build_layer(layer);
  }
  return builder.finish();
}

Partition random_block_graph(const Graph& graph, Indices cardinalities, BlockLimit limit,
                             Indices root, std::uint64_t seed) {
  Partition tree = block_tree(graph, root);
  Random random(seed);
  for (Index b = 0; b < tree.size(); ++b) random.shuffle(tree.blocks[b]);
  return split_to_fit(tree, cardinalities, limit);
}

Partition split_to_fit(const Partition& partition, Indices cardinalities, BlockLimit limit) {
  std::vector<Index> labels(partition.labels.size());
  Index label = -1;
  for (Index b = 0; b < partition.size(); ++b) {
    double size = 0, states = 1;
    for (Index v : partition.blocks[b]) {
      const double cardinality = cardinalities.empty() ? 1 : cardinalities[v];
      if (size == 0 || !limit.admits(size + 1, states * cardinality)) {
        ++label;
        size = 0;
        states = 1;
      }
      ++size;
      states *= cardinality;
      labels[v] = label;
    }
  }
  return Partition::from_labels(std::move(labels), partition.blocks.values);
}

}  // namespace blockdai
