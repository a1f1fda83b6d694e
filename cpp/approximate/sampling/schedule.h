// Where the temperatures of parallel tempering stand, between 0 for uniform and 1 for the model.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// A guess at the communication barrier: the swaps that would be rejected along a fine schedule.
double predicted_barrier(const FactorGraph& graph);

// `count` positions between which swaps are rejected equally often, given the rates between the
// present `positions` (Syed and others, 2022, algorithm 2).
std::vector<double> respaced(const std::vector<double>& positions, std::vector<double> rejections,
                             Index count);

}  // namespace blockdai
