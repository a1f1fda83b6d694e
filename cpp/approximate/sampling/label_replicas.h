// Replicas of a pairwise model with any number of states, one in each SIMD lane. Each variable is
// drawn from its conditional (Geman and Geman, 1984). That reads one row of each table, so it is
// linear in the states whether or not the table has a band.
#pragma once

#include "approximate/sampling/replicas.h"

namespace blockdai {

// Whether the model is pairwise, has no zeros, and is weak enough for single precision.
bool suits_labels(const FactorGraph& graph);

// The model must suit it.
std::unique_ptr<ReplicaMaker> make_label_maker(const FactorGraph& graph);

}  // namespace blockdai
