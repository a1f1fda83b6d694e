#pragma once

#include "engines/engine.h"

namespace blockdai {

// IJGP-i on the lifted model: a cluster holds at most i blocks.
std::unique_ptr<Engine> make_ijgp_engine(const Settings& settings);

}  // namespace blockdai
