#include "blocks/partition.h"

#include <algorithm>
#include <numeric>

namespace blockdai {

Partition Partition::singletons(Index variable_count) {
  Partition partition;
  partition.labels.resize(variable_count);
  std::iota(partition.labels.begin(), partition.labels.end(), 0);
  partition.blocks.values = partition.labels;
  partition.blocks.offsets.resize(static_cast<size_t>(variable_count) + 1);
  std::iota(partition.blocks.offsets.begin(), partition.blocks.offsets.end(), size_t{0});
  return partition;
}

Partition Partition::from_labels(std::vector<Index> labels, Indices order) {
  if (labels.empty()) return {};
  const auto at = [&](size_t i) { return order.empty() ? static_cast<Index>(i) : order[i]; };
  std::vector<Index> renamed(*std::max_element(labels.begin(), labels.end()) + 1, -1);
  Index count = 0;
  for (size_t i = 0; i < labels.size(); ++i) {
    Index& label = labels[at(i)];
    if (renamed[label] < 0) renamed[label] = count++;
    label = renamed[label];
  }
  Rows<Index> blocks = Rows<Index>::collect(count, [&](auto emit) {
    for (size_t i = 0; i < labels.size(); ++i) emit(labels[at(i)], at(i));
  });
  return {std::move(labels), std::move(blocks)};
}

Partition PartitionCutter::cut(Indices variables) {
  if (whole_.is_trivial()) return Partition::singletons(static_cast<Index>(variables.size()));
  if (ranks_.empty()) {
    ranks_.resize(whole_.labels.size());
    for (size_t i = 0; i < ranks_.size(); ++i)
      ranks_[whole_.blocks.values[i]] = static_cast<Index>(i);
  }
  std::vector<Index> order(variables.size()), labels(variables.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return ranks_[variables[a]] < ranks_[variables[b]]; });
  Index count = 0, previous = -1;
  for (Index v : order) {
    const Index label = whole_.labels[variables[v]];
    count += label != previous;
    previous = label;
    labels[v] = count;
  }
  return Partition::from_labels(std::move(labels), order);
}

std::vector<Index> block_edges(const Graph& graph, const Partition& partition) {
  std::vector<Index> edges, later, last_seen_from(partition.size(), -1);
  for (Index block = 0; block < partition.size(); ++block) {
    later.clear();
    for (Index v : partition.blocks[block]) {
      for (Index neighbour : graph[v]) {
        const Index other = partition.labels[neighbour];
        if (other <= block || last_seen_from[other] == block) continue;
        last_seen_from[other] = block;
        later.push_back(other);
      }
    }
    if (!std::is_sorted(later.begin(), later.end())) std::sort(later.begin(), later.end());
    for (Index other : later) edges.insert(edges.end(), {block, other});
  }
  return edges;
}

}  // namespace blockdai
