// Replicas of a binary pairwise model as Ising spins, one in each SIMD lane. Each spin gets a
// Metropolis step, which for two states beats a draw from its conditional (Liu, 1996), and then a
// flip of all spins is proposed. A sweep takes constant time for each edge.
#pragma once

#include "approximate/sampling/replicas.h"

namespace blockdai {

// Whether the model is binary and pairwise, has no zeros, and is weak enough for single precision.
bool suits_spins(const FactorGraph& graph);

// The model must suit it.
std::unique_ptr<ReplicaMaker> make_spin_maker(const FactorGraph& graph);

}  // namespace blockdai
