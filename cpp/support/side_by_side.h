// A few long computations at once, each of which may throw or be interrupted.
#pragma once

#include <functional>

namespace blockdai {

// Calls task(0) to task(count - 1) on at most `threads` threads, the caller's among them. Ctrl-C
// stops all at their next look at a Deadline.
//
// On several threads, each task counts its work on from the caller's, and runs to its own end even
// if another throws. The exception of the first such task is then rethrown. So the outcome does not
// depend on which thread was quicker.
void side_by_side(int count, int threads, const std::function<void(int)>& task);

}  // namespace blockdai
