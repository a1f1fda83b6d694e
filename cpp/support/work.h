// Counted work. Kernels report what they do, and every choice reads that count in place of the
// clock, so that a run can be repeated to the bit (as with the deterministic time of OR-Tools).
//
// A tick is about a nanosecond: one visit to a table's entry. A unit is about a second. A bare
// `work` is in units.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace blockdai {

// In units. It is a power of two, so that differences of counts are never rounded.
inline constexpr double kTick = 0x1p-30;

// The system clears a page when it is first touched.
inline constexpr double kTicksPerNewByte = 0.25;

// This thread's count. Only differences mean anything.
inline thread_local std::int64_t ticks_done = 0;

inline void count_ticks(double ticks) { ticks_done += static_cast<std::int64_t>(ticks); }
inline double work_done() { return kTick * static_cast<double>(ticks_done); }

// What tasks cost the thread that waits for them. Threads share the memory's speed, so that two are
// not quite twice as fast as one.
inline double ticks_on_threads(double in_all, double longest, double threads) {
  return std::max(longest, in_all / std::pow(threads, 0.8));
}

}  // namespace blockdai
