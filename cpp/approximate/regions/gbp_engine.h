// Generalised BP (Yedidia, Freeman and Weiss, 2005) on blocks. With all regions it has the fixed
// points of libDAI's GBP on the lifted model. Where those cost too much, it keeps the strongest.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// Throws OptionError for an option that only libDAI has. `settings` must outlive it.
std::unique_ptr<Engine> make_gbp_engine(const Settings& settings);

}  // namespace blockdai
