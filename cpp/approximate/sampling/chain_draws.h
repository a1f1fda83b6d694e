// Draws from the coldest replicas of parallel tempering, spaced so that they are nearly independent
// if the work allows.
#pragma once

#include "approximate/sampling/tempering.h"

namespace blockdai {

// Fills the columns, which are of the first variables; row i is from chain i modulo
// Tempering::kChains. It plans for at most that much `work`, but at least a sweep for each
// draw, and spaces its draws more closely if it would miss the soft limit. Returns whether the
// chains had mixed. Throws as Tempering does, and no_valid_state().
bool chain_draws(const FactorGraph& graph, const Settings& settings, double work,
                 const std::vector<Span<Index>>& columns, const Deadline& deadline,
                 const OnProgress& on_progress);

}  // namespace blockdai
