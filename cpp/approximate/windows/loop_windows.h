// The smallest windows, everywhere at once. Each triangle and square is solved exactly, with
// messages at its border, and hands each of its edges the correction that makes BP agree with it.
// The fixed points are those of generalized BP on these loops (Yedidia, Freeman and Weiss, 2005). A
// sweep takes the cube of the states for each loop.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// Nothing unless the model is pairwise with one small number of states, has short loops, and is
// weak enough for single precision, or if the sweeps break down. It must suit windows. It sweeps
// until the soft limit at most. Throws TooLargeError and TimeLimitError.
std::optional<Answer> loop_windows(const FactorGraph& graph, const Settings& settings,
                                   const Deadline& deadline);

}  // namespace blockdai
