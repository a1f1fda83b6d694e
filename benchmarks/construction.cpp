// The time to build block-trees and block-graphs, against the size of the graph.
//
//   bench_construction [LARGEST_NODE_COUNT]
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <string>

#include "blocks/block_graph.h"
#include "support/random.h"

namespace {

using namespace blockdai;

Graph make_graph(const std::string& shape, Index count) {
  const auto side = static_cast<Index>(std::sqrt(count));
  Random random(0);
  std::vector<std::int64_t> ends;
  for (Index v = 1; v < count; ++v) {
    if (shape == "chain" || (shape == "grid" && v % side > 0)) ends.insert(ends.end(), {v - 1, v});
    if (shape == "grid" && v >= side) ends.insert(ends.end(), {v - side, v});
    if (shape == "star") ends.insert(ends.end(), {0, v});
    for (int end = 0; shape == "random" && end < 4; ++end) ends.push_back(random.below(count));
  }
  return graph_from_edges(count, ends);
}

template <class Work>
double best_milliseconds(Work work) {
  double best = kInfinity;
  for (int repeat = 0; repeat < 9; ++repeat) {
    const double start = now();
    work();
    best = std::min(best, 1000 * (now() - start));
  }
  return best;
}

}  // namespace

int main(int argc, char** argv) {
  const long largest = argc > 1 ? std::atol(argv[1]) : 1000000;
  std::printf(
      "| graph | nodes | block-tree, ms | growth | block-graph (m=3), ms | growth "
      "|\n|---|---|---|---|---|---|\n");
  for (const char* shape : {"grid", "chain", "star", "random"}) {
    double before[2] = {};
    for (long count = 1000; count <= std::min(largest, 100000000L); count *= 10) {
      const Graph graph = make_graph(shape, static_cast<Index>(count));
      const double times[2] = {best_milliseconds([&] { block_tree(graph, {}); }),
                               best_milliseconds([&] { block_graph(graph, {}, {3}, {}); })};
      std::printf("| %s | %ld |", shape, count);
      for (int i = 0; i < 2; ++i) {
        std::printf(count > 1000 ? " %.3g | %.1f |" : " %.3g | |", times[i],
                    times[i] / std::exchange(before[i], times[i]));
      }
      std::printf("\n");
    }
  }
}
