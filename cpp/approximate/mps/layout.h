// A model laid out for the MPS engine: a chain of layers, each with its variables in a row.
#pragma once

#include "blocks/graph.h"

namespace blockdai {

// Slab k is the transfer operator between layers k and k + 1. It holds the factors whose last layer
// is k + 1.
struct Layout {
  // The breadth-first layers of a connected model from `root`, each in the order of the search.
  Layout(const FactorGraph& model, const Graph& graph, Index root);

  Index layer_count() const { return layers.size(); }
  // Gives a layer a new order.
  void arrange(Index layer, Indices order);
  // Whether a scope is one variable, or two that are next to each other in a layer. Such a factor
  // multiplies into a message without raising its bond: see pair_potentials.h.
  bool is_in_pair_potential(Indices scope) const {
    return scope.size() == 1 || (scope.size() == 2 && layer_of[scope[0]] == layer_of[scope[1]] &&
                                 std::abs(place[scope[0]] - place[scope[1]]) == 1);
  }

  Rows<Index> layers;  // the first and the last are empty
  std::vector<Index> layer_of, place;
  Rows<Index> factors;  // of each slab
};

}  // namespace blockdai
