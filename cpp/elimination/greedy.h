// Greedy elimination orders: min-degree, min-fill and their weighted and randomised forms (Kask,
// Gelfand, Otten and Dechter, 2011). A step costs about the square of its separator's size.
#pragma once

#include "elimination/order.h"

namespace blockdai {

// The time to find a greedy order, for each variable, in units of the time to visit a table entry.
inline constexpr double kEntriesPerVariableOfSearch = 4000;

// Which variable a greedy order takes next.
struct GreedyRule {
  enum Score { kDegree, kFill, kWeightedFill, kStates };
  Score score = kFill;
  double noise = 0;        // scores are scaled at random by up to this share
  std::uint64_t seed = 0;  // breaks ties; 0 prefers the smaller cluster, then the lower position
  Flags is_early;          // if not empty, the variables that go before all others
};

// The rule for one try of a search over orders.
GreedyRule varied_rule(std::uint64_t attempt);

// Always eliminates the variable of least score. Once the cost passes `cost_limit`, the remaining
// variables go in reverse breadth-first order, as in sweep_order.
EliminationOrder greedy_order(const Graph& graph, Indices cardinalities, GreedyRule rule,
                              double cost_limit, const Deadline& deadline);

// The cheaper of the block-tree's sweep and min-fill.
EliminationOrder quick_order(const Graph& graph, Indices cardinalities, const Deadline& deadline);

}  // namespace blockdai
