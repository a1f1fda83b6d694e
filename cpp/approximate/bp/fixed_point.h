// Where BP on single variables came to rest, laid out for the methods that start from there.
#pragma once

#include "engines/engine.h"

namespace blockdai {

struct FixedPoint {
  // Joins a variable to a factor of several variables. Its two messages lie at `place`.
  struct Edge {
    Index factor, variable;
    std::uint32_t place, size;
  };

  // Runs BP from near some marginals, so that it finds their fixed point if it has several, and
  // goes on with damping if it swings. `graph` has no rules, and must outlive this. The algorithm
  // in `settings` is not read. Throws as compact_bp does.
  FixedPoint(const FactorGraph& graph, const Rows<double>& marginals, Settings settings,
             const Deadline& deadline);

  // The edges of factor f, in the order of its scope. A factor of one variable has none.
  Span<const Edge> edges_at(Index f) const { return edges[f]; }
  const Edge& edge(Index e) const { return edges.values[e]; }
  Index first_edge(Index f) const { return static_cast<Index>(edges.offsets[f]); }

  const FactorGraph& graph;
  Answer answer;         // it need not have converged
  double sweeps = 0;     // in all
  double damping = 0;    // that the last sweeps used
  Rows<Edge> edges;      // by factor
  Rows<Index> edges_of;  // by variable, in the order of the factors
  Rows<double> tables;   // weights, each table over its largest
  Rows<double> fields;   // the logs of each variable's own factors
  // From the variable, summing to 1, and to the variable, as `tables` send them.
  std::vector<double> cavities, incoming;
};

}  // namespace blockdai
