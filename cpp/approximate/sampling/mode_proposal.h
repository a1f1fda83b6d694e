// Importance sampling from a mixture of modes, each with independent variables. Its weights test
// the Bethe estimates of the modes' masses. They are even where a mode's variables hardly depend
// on each other, as in dense models.
#pragma once

#include "approximate/bp/modes.h"
#include "approximate/sampling/importance.h"

namespace blockdai {

// `graph` has the modes, and must outlive the result.
std::unique_ptr<Proposal> mode_proposal(const FactorGraph& graph, const Modes& modes,
                                        std::uint64_t seed);

}  // namespace blockdai
