#include "blocks/graph.h"

#include <algorithm>

#include "support/errors.h"

namespace blockdai {
namespace {

Graph without_repeats(Graph graph) {
  Index* const values = graph.values.data();
  size_t kept = 0, begin = 0;
  for (Index v = 0; v < graph.size(); ++v) {
    const size_t end = graph.offsets[v + 1];
    if (!std::is_sorted(values + begin, values + end)) std::sort(values + begin, values + end);
    for (Index previous = -1; begin < end; ++begin) {
      if (values[begin] != previous) previous = values[kept++] = values[begin];
    }
    graph.offsets[v + 1] = kept;
  }
  graph.values.resize(kept);
  return graph;
}

}  // namespace

Graph graph_from_edges(Index node_count, Span<const std::int64_t> ends) {
  for (size_t i = 0; i < ends.size(); ++i) {
    if (ends[i] >= 0 && ends[i] < node_count) continue;
    throw ModelError(
        text("edge ", i / 2, " names node ", ends[i], ", but the nodes are 0 to ", node_count - 1));
  }
  return without_repeats(Graph::collect(node_count, [&](auto emit) {
    for (size_t i = 0; i + 1 < ends.size(); i += 2) {
      const auto a = static_cast<Index>(ends[i]), b = static_cast<Index>(ends[i + 1]);
      if (a == b) continue;
      emit(a, b);
      emit(b, a);
    }
  }));
}

Graph interaction_graph(Index node_count, const Rows<Index>& scopes) {
  return without_repeats(Graph::collect(node_count, [&](auto emit) {
    for (Index f = 0; f < scopes.size(); ++f) {
      for (Index a : scopes[f]) {
        for (Index b : scopes[f]) {
          if (a != b) emit(a, b);
        }
      }
    }
  }));
}

}  // namespace blockdai
