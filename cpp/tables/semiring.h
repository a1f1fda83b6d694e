// The arithmetics that kernels are written over: sums or maxima, of weights or of their logs. One
// algorithm serves them all (Aji and McEliece, 2000).
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

// Products, and conversions, of values held as weights.
struct Weights {
  static constexpr bool is_log = false;
  static constexpr double zero = 0, one = 1;
  static double times(double a, double b) { return a * b; }
  // 0/0 is 0: a state that one message rules out stays ruled out.
  static double over(double a, double b) { return a / (b > 0 ? b : 1); }
  static double inverse(double a) { return 1 / a; }
  static double to_log(double a) { return std::log(a); }
  static double to_weight(double a) { return a; }
  static double from_log(double a) { return std::exp(a); }
  static double from_weight(double a) { return a; }
};

// The same for values held as natural logs.
struct Logs {
  static constexpr bool is_log = true;
  static constexpr double zero = -kInfinity, one = 0;
  static double times(double a, double b) { return a + b; }
  static double over(double a, double b) { return b > zero ? a - b : a; }
  static double inverse(double a) { return -a; }
  static double to_log(double a) { return a; }
  static double to_weight(double a) { return std::exp(a); }
  static double from_log(double a) { return a; }
  static double from_weight(double a) { return std::log(a); }
};

// The four semirings. SumProduct and LogSum give marginals, and the others max-marginals.
struct SumProduct : Weights {
  static double plus(double a, double b) { return a + b; }
};

struct MaxProduct : Weights {
  static double plus(double a, double b) { return a > b ? a : b; }
};

struct LogSum : Logs {
  static constexpr double kNegligible =
      -40;  // a term this far below the largest is lost in rounding
  static double plus(double a, double b) {
    const double high = std::max(a, b), gap = std::min(a, b) - high;
    return gap > kNegligible ? high + std::log1p(std::exp(gap)) : high;  // a NaN gap is 0 + 0
  }
};

struct LogMax : Logs {
  static double plus(double a, double b) { return a > b ? a : b; }
};

// LogSum spends its time in exp and log, which wider vectors do not speed up.
template <class Semiring>
inline constexpr bool kVectorises = !std::is_same_v<Semiring, LogSum>;

// The semiring sum of `size` values, in independent lanes so that it vectorises.
template <class Semiring>
double total(const double* values, size_t size) {
  constexpr size_t kLanes = 8;
  double sum = Semiring::zero;
  size_t i = 0;
  if (size >= 2 * kLanes) {
    double lanes[kLanes];
    for (; i < kLanes; ++i) lanes[i] = values[i];
    for (; i + kLanes <= size; i += kLanes) {
      for (size_t l = 0; l < kLanes; ++l) lanes[l] = Semiring::plus(lanes[l], values[i + l]);
    }
    for (const double lane : lanes) sum = Semiring::plus(sum, lane);
  }
  for (; i < size; ++i) sum = Semiring::plus(sum, values[i]);
  return sum;
}

// Turns semiring values into probabilities in place. False if they have no mass.
template <class Semiring>
bool to_probabilities(Span<double> values) {
  const double largest = total<LogMax>(values.data(), values.size());
  if (!(largest > Semiring::zero && largest < kInfinity)) return false;
  double sum = 0;
  for (double& value : values) sum += value = Semiring::to_weight(Semiring::over(value, largest));
  for (double& value : values) value /= sum;
  return !std::isnan(sum);
}

}  // namespace blockdai
