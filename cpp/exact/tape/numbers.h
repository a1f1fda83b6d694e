// What a tape can compute with besides a Pack, whose interface they share. Each starts as 0.
#pragma once

#include "support/pack.h"
#include "tables/semiring.h"

namespace blockdai {

// For one case alone.
struct Single {
  static constexpr size_t kLanes = 1;
  double value = 0;

  static Single of(double value) { return {value}; }
  template <class Value>
  static Single of_each(Value value) {
    return {static_cast<double>(value(0))};
  }
  double operator[](size_t) const { return value; }
  void set(size_t, double to) { value = to; }
  Single operator+(Single b) const { return {value + b.value}; }
  Single operator-(Single b) const { return {value - b.value}; }
  Single operator*(Single b) const { return {value * b.value}; }
  Single operator/(Single b) const { return {value / b.value}; }
  Single equals(double other) const { return {value == other ? 1.0 : 0}; }
  Single at_least(Single b) const { return value > b.value ? *this : b; }
  Single inverse() const { return {value > 0 ? 1 / value : 0}; }
  Single rough_inverse() const { return inverse(); }
};

// For one case whose weights are beyond a double's range. It is slow, and takes no gates.
struct Logged {
  static constexpr size_t kLanes = 1;
  double log = Logs::zero;

  static Logged of(double value) { return {std::log(value)}; }
  double operator[](size_t) const { return std::exp(log); }
  Logged operator+(Logged b) const { return {LogSum::plus(log, b.log)}; }
  Logged operator*(Logged b) const { return {log + b.log}; }
  Logged at_least(Logged b) const { return log > b.log ? *this : b; }
  Logged inverse() const { return {log > Logs::zero ? -log : log}; }
  Logged rough_inverse() const { return inverse(); }
};

// A number with its derivative in one direction. The pass back then gives second derivatives of
// log Z (Pearlmutter, 1994).
template <class Number>
struct Dual {
  static constexpr size_t kLanes = Number::kLanes;
  Number value, tangent;

  static Dual of(double value) { return {Number::of(value), {}}; }
  double operator[](size_t lane) const { return value[lane]; }
  Dual operator+(const Dual& b) const { return {value + b.value, tangent + b.tangent}; }
  Dual operator-(const Dual& b) const { return {value - b.value, tangent - b.tangent}; }
  Dual operator*(const Dual& b) const {
    return {value * b.value, value * b.tangent + tangent * b.value};
  }
  Dual inverse() const {
    const Number one_over = value.inverse();
    return {one_over, Number() - tangent * one_over * one_over};
  }
  // These two only choose a scale, which counts as a constant.
  Dual at_least(const Dual& b) const { return {value.at_least(b.value), {}}; }
  Dual rough_inverse() const { return {value.rough_inverse(), {}}; }
};

// For an input that is not truly 0. A NaN makes the run fail. Beside large values the slopes are
// small, and their underflow would matter.
inline double in_range_or_nan(double weight) {
  return std::isnormal(weight) && weight < 1e18 ? weight : std::nan("");
}

inline double log_of(const Logged& number, size_t) { return number.log; }
template <class Number>
double log_of(const Number& number, size_t lane) {
  return std::log(number[lane]);
}

}  // namespace blockdai
