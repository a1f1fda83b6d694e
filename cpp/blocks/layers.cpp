#include "blocks/layers.h"

#include <algorithm>

#include "support/errors.h"

namespace blockdai {
namespace {

std::vector<Index> nodes_by_degree(const Graph& graph) {
  Index largest = 0;
  for (Index v = 0; v < graph.size(); ++v) largest = std::max<Index>(largest, graph[v].size());
  return Rows<Index>::collect(largest + 1,
                              [&](auto emit) {
                                for (Index v = 0; v < graph.size(); ++v)
                                  emit(static_cast<Index>(graph[v].size()), v);
                              })
      .values;
}

Index least_degree_node(const Graph& graph) {
  Index best = 0;
  for (Index v = 1; v < graph.size(); ++v) {
    if (graph[v].size() < graph[best].size()) best = v;
  }
  return best;
}

}  // namespace

Layers::Layers(const Graph& graph, Indices root) {
  const Index count = graph.size();
  std::vector<Index> positions = large_vector<Index>(count, -1);
  nodes = large_vector<Index>(count);
  reserve_large(starts, static_cast<size_t>(count) + 1);
  reserve_large(onward.offsets, static_cast<size_t>(count) + 1);
  reserve_large(onward.values, graph.values.size());
  Index reached = 0, done = 0;

  const auto reach = [&](Index v) {
    if (positions[v] < 0) nodes[positions[v] = reached++] = v;
    return positions[v];
  };
  // On a large random graph each node is three cache misses in a row: start them early.
  const auto prefetch = [&](Index position) {
    if (position + 24 >= reached) return;
    __builtin_prefetch(&graph.offsets[nodes[position + 24]]);
    __builtin_prefetch(graph[nodes[position + 16]].data());
    for (Index v : graph[nodes[position + 8]]) __builtin_prefetch(&positions[v]);
  };
  const auto search = [&] {
    first_layers.push_back(static_cast<Index>(starts.size()));
    while (done < reached) {
      const Index start = done, end = reached;
      starts.push_back(start);
      for (; done < end; ++done) {
        prefetch(done);
        for (Index v : graph[nodes[done]]) {
          const Index position = reach(v);
          if (position >= start) onward.values.push_back(position);
        }
        onward.end_row();
      }
    }
  };

  for (Index v : root) {
    if (v < 0 || v >= count) {
      throw ModelError(
          text("the root names variable ", v, ", but the variables are 0 to ", count - 1));
    }
    reach(v);
  }
  if (count > 0) {
    if (root.empty()) reach(least_degree_node(graph));
    search();
  }
  if (reached < count) {
    for (Index v : nodes_by_degree(graph)) {
      if (positions[v] >= 0) continue;
      reach(v);
      search();
    }
  }
  first_layers.push_back(static_cast<Index>(starts.size()));
  starts.push_back(count);
}

}  // namespace blockdai
