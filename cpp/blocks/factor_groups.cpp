#include "blocks/factor_groups.h"

#include <algorithm>

#include "support/disjoint_sets.h"
#include "support/random.h"

namespace blockdai {
namespace {

void blocks_touched(Indices scope, const Partition& partition, std::vector<Index>& blocks) {
  blocks.clear();
  for (Index v : scope) blocks.push_back(partition.labels[v]);
  if (blocks.size() == 1 || (blocks.size() == 2 && blocks[0] < blocks[1])) return;
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
}

// False if some of the blocks were already together.
bool join_all(DisjointSets& sets, Indices blocks) {
  for (size_t i = 1; i < blocks.size(); ++i) {
    if (!sets.join(blocks[0], blocks[i])) return false;
  }
  return true;
}

}  // namespace

FactorGroups::FactorGroups(const FactorGraph& graph, const Partition& partition, bool merge) {
  size_t capacity = 1;  // of an open hash table of groups
  while (merge && capacity < 2 * static_cast<size_t>(graph.factor_count())) capacity *= 2;
  std::vector<Index> table(capacity, -1), labels(graph.factor_count()), touched;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    blocks_touched(graph.scopes[f], partition, touched);
    labels[f] = size();
    if (merge) {
      size_t slot = mix_all(0, touched) & (capacity - 1);
      for (; table[slot] >= 0; slot = (slot + 1) & (capacity - 1)) {
        const Indices other = blocks[table[slot]];
        if (std::equal(other.begin(), other.end(), touched.begin(), touched.end())) break;
      }
      if (table[slot] < 0) table[slot] = size();
      labels[f] = table[slot];
    }
    if (labels[f] == size()) blocks.push_back(touched);
  }
  factors = group_by_label(labels, size());
}

bool is_forest(const FactorGraph& graph, const Partition& partition) {
  // Factors over the same blocks form a cycle that merging removes. So grouping is needed only if
  // the first factor to close a cycle has the same blocks as an earlier one.
  DisjointSets unmerged(partition.size());
  std::vector<Index> closing, touched;
  Index f = 0;
  for (; f < graph.factor_count(); ++f) {
    blocks_touched(graph.scopes[f], partition, closing);
    if (!join_all(unmerged, closing)) break;
  }
  if (f == graph.factor_count()) return true;
  while (f-- > 0 && touched != closing) blocks_touched(graph.scopes[f], partition, touched);
  if (touched != closing) return false;

  const FactorGroups groups(graph, partition, true);
  DisjointSets merged(partition.size());
  for (Index g = 0; g < groups.size(); ++g) {
    if (!join_all(merged, groups.blocks[g])) return false;
  }
  return true;
}

}  // namespace blockdai
