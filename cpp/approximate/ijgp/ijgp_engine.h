// Iterative join-graph propagation (Mateescu, Kask, Gogate and Dechter, 2010). A sweep takes time
// linear in the states of all clusters, which is exponential in the i-bound.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// IJGP-i on the lifted model: a cluster holds at most i blocks.
std::unique_ptr<Engine> make_ijgp_engine(const Settings& settings);

}  // namespace blockdai
