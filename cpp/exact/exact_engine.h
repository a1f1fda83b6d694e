// Bucket-tree elimination (Kask, Dechter, Larrosa and Dechter, 2005). It takes time linear in the
// states of all clusters, which is exponential in the width of the order.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// Exact inference (section 3.4). It eliminates single variables, so blocks make no difference.
std::unique_ptr<Engine> make_exact_engine(const Settings& settings);

}  // namespace blockdai
