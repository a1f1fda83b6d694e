// Loop-corrected BP (Mooij and Kappen, 2007) on blocks. With whole cavities it has the fixed points
// of libDAI's LC on the lifted model. Where those cost too much, it keeps their likeliest parts.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// Throws OptionError for an option that only libDAI has. `settings` must outlive it.
std::unique_ptr<Engine> make_lc_engine(const Settings& settings);

}  // namespace blockdai
