// Blocked Gibbs sampling (Jensen, Kjaerulff and Kong, 1995): each block is drawn exactly, given the
// rest, by bucket elimination and a pass back. It takes any model. A sweep takes time linear in the
// states of each variable, or of each pair within a block, times its factors.
#pragma once

#include "approximate/sampling/replicas.h"

namespace blockdai {

// For blocks of up to m variables. `graph` must outlive it.
std::unique_ptr<ReplicaMaker> make_block_gibbs_maker(const FactorGraph& graph, Index m);

}  // namespace blockdai
