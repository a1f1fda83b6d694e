#include "approximate/mps/drawing.h"

#include <numeric>

#include "approximate/mps/dense.h"
#include "support/random.h"

namespace blockdai {
namespace {

Index farthest(const std::vector<Index>& distances) {
  return static_cast<Index>(std::max_element(distances.begin(), distances.end()) -
                            distances.begin());
}

// Its two leading eigenvectors, as rows, by subspace iteration.
Matrix leading_pair(const Matrix& gram) {
  constexpr int kIterations = 200;
  Matrix pair(2, gram.rows()), next = pair;
  Random random(0);
  for (double& entry : pair.entries()) entry = random.uniform() - 0.5;
  double scratch[2];
  for (int i = 0; i < kIterations; ++i) {
    dense().a_times_b(pair.view(), gram.view(), next.view());
    dense().orthonormalise(next.view(), scratch);
    std::swap(pair, next);
  }
  return pair;
}

}  // namespace

std::vector<Index> distances_from(const Graph& graph, Index source) {
  std::vector<Index> distances(graph.size(), -1), queue{source};
  distances[source] = 0;
  for (size_t head = 0; head < queue.size(); ++head) {
    for (const Index u : graph[queue[head]]) {
      if (distances[u] >= 0) continue;
      distances[u] = distances[queue[head]] + 1;
      queue.push_back(u);
    }
  }
  return distances;
}

Index peripheral_node(const Graph& graph) {
  return farthest(distances_from(graph, farthest(distances_from(graph, 0))));
}

Drawing::Drawing(const Graph& graph, Index first_pivot, const Deadline& deadline)
    : points(graph.size()) {
  const Index count = graph.size(), pivot_count = std::min(count, 24);
  Matrix squares(count, pivot_count);
  std::vector<Index> nearest(count, count);
  for (Index p = 0; p < pivot_count; ++p) {
    deadline.check();
    pivots.push_back(p == 0 ? first_pivot : farthest(nearest));
    const std::vector<Index> distances = distances_from(graph, pivots.back());
    double mean = 0;
    for (const double distance : distances) mean += distance * distance / count;
    for (Index v = 0; v < count; ++v) {
      nearest[v] = std::min(nearest[v], distances[v]);
      squares[v][p] = 1.0 * distances[v] * distances[v] - mean;
    }
  }
  for (Index v = 0; v < count; ++v) {
    const double mean = std::accumulate(squares[v], squares[v] + pivot_count, 0.0) / pivot_count;
    for (Index p = 0; p < pivot_count; ++p) squares[v][p] -= mean;
  }

  Matrix gram(pivot_count, pivot_count), axes(2, count);
  dense().at_times_b(squares.view(), squares.view(), gram.view());
  dense().a_times_bt(leading_pair(gram).view(), squares.view(), axes.view());
  double scratch[2];
  dense().orthonormalise(axes.view(), scratch);
  for (Index v = 0; v < count; ++v) points[v] = {axes[0][v], axes[1][v]};
}

}  // namespace blockdai
