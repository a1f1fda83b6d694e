#pragma once

#include "engines/engine.h"

namespace blockdai {

// BP on blocks without the lifted tables. It has the fixed points of libDAI's BP on them.
std::unique_ptr<Engine> make_bp_engine(const Settings& settings);

}  // namespace blockdai
