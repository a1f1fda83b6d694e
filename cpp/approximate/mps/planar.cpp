#include "approximate/mps/planar.h"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/boyer_myrvold_planar_test.hpp>

namespace blockdai {
namespace {

size_t position_of(Index node, Indices rotation) {
  return std::find(rotation.begin(), rotation.end(), node) - rotation.begin();
}

}  // namespace

std::optional<Graph> planar_rotations(const Graph& graph) {
  constexpr size_t kLargestDegree = 500;
  if (graph.values.size() > 6 * static_cast<size_t>(graph.size())) return std::nullopt;
  using Boost = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS>;
  Boost copy(graph.size());
  for (Index v = 0; v < graph.size(); ++v) {
    if (graph[v].size() > kLargestDegree) return std::nullopt;
    for (const Index u : graph[v]) {
      if (u > v) add_edge(v, u, copy);
    }
  }
  std::vector<std::vector<Boost::edge_descriptor>> edges(graph.size());
  namespace params = boost::boyer_myrvold_params;
  if (!boost::boyer_myrvold_planarity_test(params::graph = copy, params::embedding = edges.data()))
    return std::nullopt;
  Graph rotations;
  for (Index v = 0; v < graph.size(); ++v) {
    for (const auto edge : edges[v])
      rotations.values.push_back(static_cast<Index>(source(edge, copy) + target(edge, copy)) - v);
    rotations.end_row();
  }
  return rotations;
}

std::vector<Corner> longest_face(const Graph& rotations) {
  std::vector<bool> walked(rotations.values.size());
  std::vector<Corner> longest, face;
  for (Index start = 0; start < rotations.size(); ++start) {
    for (size_t first = 0; first < rotations[start].size(); ++first) {
      face.clear();
      Index v = start;
      for (size_t i = first; !walked[rotations.offsets[v] + i];) {
        walked[rotations.offsets[v] + i] = true;
        const Index next = rotations[v][i];
        face.push_back({.node = v, .next = next});
        i = (position_of(v, rotations[next]) + 1) % rotations[next].size();
        v = next;
      }
      if (face.size() > longest.size()) longest = face;
    }
  }
  return longest;
}

// Layer by layer, each node lists those of its children that no earlier one has, clockwise from its
// parent.
std::vector<Index> clockwise_ranks(const Graph& rotations, Corner root) {
  std::vector<Index> ranks(rotations.size(), -1);
  std::vector<Corner> queue{root};  // each node, and the neighbour that its turn starts at
  ranks[root.node] = 0;
  for (size_t head = 0; head < queue.size(); ++head) {
    const Corner corner = queue[head];
    const Indices around = rotations[corner.node];
    const size_t first = position_of(corner.next, around);
    for (size_t i = 0; i < around.size(); ++i) {
      const Index u = around[(first + i) % around.size()];
      if (ranks[u] >= 0) continue;
      ranks[u] = static_cast<Index>(queue.size());
      queue.push_back({.node = u, .next = corner.node});
    }
  }
  return ranks;
}

}  // namespace blockdai
