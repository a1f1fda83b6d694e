// How the cases of a tape are shared out among vector lanes and threads.
#pragma once

#include "exact/tape/tape.h"
#include "support/pack.h"
#include "support/side_by_side.h"

namespace blockdai {

// How many of `count` cases run in lanes. The last few may be too few to be worth a vector.
inline size_t count_in_lanes(const Tape& tape, size_t count) {
  const size_t rest = count % Pack::kLanes;
  return count - (rest * tape.ticks(false) < tape.ticks(true) ? rest : 0);
}

// Calls visit(first, middle, end) on threads, for ranges that cover the cases. Those before
// `middle` are for lanes. Which cases share a vector does not depend on the number of threads.
template <class Visit>
void share_cases(const Tape& tape, size_t count, size_t in_lanes, int threads, int tasks_per_thread,
                 Visit visit) {
  constexpr double kTicksPerTask = 2e5;  // that repay starting a thread
  constexpr size_t kLanes = Pack::kLanes;
  const size_t groups = (count + kLanes - 1) / kLanes;
  const int tasks = static_cast<int>(std::clamp<double>(
      groups * tape.ticks(true) / kTicksPerTask, 1, threads > 1 ? threads * tasks_per_thread : 1));
  side_by_side(tasks, threads, [&](int task) {
    const size_t first = std::min(groups * task / tasks * kLanes, count),
                 end = std::min(groups * (task + 1) / tasks * kLanes, count);
    visit(first, std::clamp(in_lanes, first, end), end);
  });
}

}  // namespace blockdai
