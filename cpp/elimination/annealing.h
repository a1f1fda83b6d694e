// The search for elimination orders by annealing. A sweep takes time about linear in the model,
// times its width.
#pragma once

#include "elimination/order.h"

namespace blockdai {

// Looks for a cheaper order than `start` by simulated annealing over its contraction tree, the
// binary tree in which it multiplies the factors (Kalachev, Panteleev and Yung, 2021). `model` is
// connected. Each sweep tries to rotate each node once. The result may be no better than `start`.
// With `stays_near` it begins cooler, to adapt a good order to a model that has changed a little.
EliminationOrder annealed_order(const FactorGraph& model, const Graph& graph, Indices start,
                                int sweeps, std::uint64_t seed, const Deadline& deadline,
                                bool stays_near = false);

}  // namespace blockdai
