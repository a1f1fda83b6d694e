// A drawing without crossings, where a graph has one (Boyer and Myrvold, 2004), in linear time.
#pragma once

#include <optional>

#include "blocks/graph.h"

namespace blockdai {

// The neighbours of each node in clockwise order. Nothing if the graph is not planar, or if it has
// a hub so large that the search would exhaust the stack.
std::optional<Graph> planar_rotations(const Graph& graph);

// An edge of the outline of a face. The face lies just before `next` in the rotation of `node`.
struct Corner {
  Index node, next;
};

// The outline of the longest face, which is best drawn outermost.
std::vector<Corner> longest_face(const Graph& rotations);

// The rank of each node in a breadth-first search from a corner that takes neighbours clockwise.
std::vector<Index> clockwise_ranks(const Graph& rotations, Corner root);

}  // namespace blockdai
