// What rounding does to sums of logs. Every slack is relative to the terms that were added, so that
// it means the same in any unit.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

// How far a sum of `count` terms may be off, if their absolute values add up to `magnitude`. Errors
// of either sign mostly cancel, which gives the root (Higham and Mary, 2019).
inline double rounding_of(double magnitude, double count) {
  return (4 + std::sqrt(count)) * std::numeric_limits<double>::epsilon() * magnitude;
}

// The value nearest to 0 between the least and the largest finite log. Subtracting it takes out
// what they have in common and makes none of them larger. Subtracting the largest would wipe out
// the differences between small logs that stand beside one huge one.
inline double common_offset(Span<const double> logs) {
  double low = kInfinity, high = -kInfinity;
  for (const double value : logs) {
    if (value > -kInfinity) low = std::min(low, value);
    high = std::max(high, value);
  }
  return low > high ? 0 : std::clamp(0.0, low, high);
}

// Subtracts that offset, and returns it.
inline double remove_common_offset(Span<double> logs) {
  const double offset = common_offset(logs);
  for (double& value : logs) value -= offset;
  return offset;
}

}  // namespace blockdai
