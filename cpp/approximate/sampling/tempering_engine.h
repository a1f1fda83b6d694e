// Marginals by parallel tempering (Geyer, 1991) on random blocks. Its error falls as the root of
// the sweeps, once the chains mix. tempering.h and chain.h have the method.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// It draws its own blocks, of up to settings.block_size variables. `settings` must outlive it.
std::unique_ptr<Engine> make_tempering_engine(const Settings& settings);

}  // namespace blockdai
