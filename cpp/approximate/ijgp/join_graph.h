// The join graph of Mateescu, Kask, Gogate and Dechter (2010), from mini-buckets.
#pragma once

#include "blocks/partition.h"
#include "tables/contraction.h"

namespace blockdai {

// Clusters are in elimination order, and each edge runs from an earlier one to a later one.
struct JoinGraph {
  struct Edge {
    Index from, to;
    Index from_view = -1, to_view = -1;
  };

  // Splits each bucket into mini-buckets that fit `bound`. A factor that is too large gets its own.
  JoinGraph(const FactorGraph& graph, Indices order, BlockLimit bound, const Deadline& deadline);

  Index size() const { return clusters.size(); }
  // What propagation allocates, and the entries of all clusters.
  double needed(const FactorGraph& graph) const;
  double cost(const FactorGraph& graph) const;
  // Call once before propagation.
  void plan_contractions(const FactorGraph& graph);

  bool is_tree = true;
  Rows<Index> clusters;  // the bucket's variable comes first
  Rows<Index> factors;
  std::vector<Edge> edges;
  Rows<Index> labels;          // of each edge
  Rows<Index> earlier, later;  // the edges of each cluster

  Contractions contractions;
  std::vector<Index> factor_views, variable_views;
};

}  // namespace blockdai
