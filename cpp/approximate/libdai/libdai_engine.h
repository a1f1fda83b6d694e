// The algorithms of libDAI (Mooij, 2010), on the lifted model. Each costs what it does on a model
// whose variables have the blocks' states.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// Lifts a piece onto its blocks and runs libDAI on it.
// With `gives_way`, it throws TimeLimitError early where it would have no answer in time.
std::unique_ptr<Engine> make_libdai_engine(const Settings& settings, bool gives_way = false);

}  // namespace blockdai
