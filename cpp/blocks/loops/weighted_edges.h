// How strongly the variables of a model depend on their neighbours.
#pragma once

#include "model/factor_graph.h"
#include "support/deadline.h"

namespace blockdai {

// An edge of the interaction graph, as one of its ends lists it.
struct WeightedEdge {
  Index other;
  Index factor;    // the one factor that makes this edge; -1 if several do
  float strength;  // above 0, and about 1 at most
};

// Row v has an edge for each of v's factors and each other variable of that factor. Its strength is
// the correlation of the two under that factor's table alone.
Rows<WeightedEdge> weighted_edges(const FactorGraph& model, const Deadline& deadline);

}  // namespace blockdai
