// One number for each of eight runs that are made side by side, for code under `vectorised`.
#pragma once

#include <cstddef>

namespace blockdai {

struct alignas(64) Pack {
  static constexpr std::size_t kLanes = 8;
  // Two halves, since compilers handle a vector badly that is wider than their registers.
  using Half = double __attribute__((vector_size(32)));
  Half low, high;

  Pack() : low{}, high{} {}
  Pack(const Half& low, const Half& high) : low(low), high(high) {}
  // The compiler's own copy moves 16 bytes at a time, which stalls the next read of a half.
  Pack(const Pack& other) : low(other.low), high(other.high) {}
  void operator=(const Pack& other) { low = other.low, high = other.high; }

  static Pack of(double value) { return {Half{} + value, Half{} + value}; }
  template <class Value>
  static Pack of_each(Value value) {
    const auto at = [&](std::size_t lane) { return static_cast<double>(value(lane)); };
    return {Half{at(0), at(1), at(2), at(3)}, Half{at(4), at(5), at(6), at(7)}};
  }
  double operator[](std::size_t lane) const { return lane < 4 ? low[lane] : high[lane - 4]; }
  // Not by indexing `lane < 4 ? low : high`: under its sanitizers, GCC writes to a copy of that.
  void set(std::size_t lane, double value) {
    Half& half = lane < 4 ? low : high;
    half[lane % 4] = value;
  }

  Pack operator+(const Pack& b) const { return {low + b.low, high + b.high}; }
  Pack operator-(const Pack& b) const { return {low - b.low, high - b.high}; }
  Pack operator*(const Pack& b) const { return {low * b.low, high * b.high}; }
  Pack operator*(double b) const { return {low * b, high * b}; }
  Pack operator/(const Pack& b) const { return {low / b.low, high / b.high}; }
  void operator+=(const Pack& b) { *this = *this + b; }
  void operator*=(const Pack& b) { *this = *this * b; }

  // In each lane, 1 if it has that value, and else 0.
  Pack equals(double value) const {
    return {low == value ? Half{} + 1 : Half{}, high == value ? Half{} + 1 : Half{}};
  }
  // In each lane, the larger of the two.
  Pack at_least(const Pack& b) const {
    return {low > b.low ? low : b.low, high > b.high ? high : b.high};
  }
  // In each lane, `yes` if this is above zero, and else `no`.
  Pack if_positive(const Pack& yes, const Pack& no) const {
    return {low > 0 ? yes.low : no.low, high > 0 ? yes.high : no.high};
  }
  // 0 for 0.
  Pack inverse() const { return if_positive({1 / low, 1 / high}, {}); }
  // Within 13% of 1 / x, and finite for 0. That is enough to keep numbers in range, and many times
  // faster than a division: it negates the exponent, by way of the number's bits.
  Pack rough_inverse() const {
    using Bits = long long __attribute__((vector_size(32)));
    constexpr long long kTwiceOne = 0x7FE0000000000000;
    return {(Half)(kTwiceOne - (Bits)low), (Half)(kTwiceOne - (Bits)high)};
  }

  // Over the lanes.
  double sum() const {
    const Half both = low + high;
    return (both[0] + both[1]) + (both[2] + both[3]);
  }
  double largest() const {
    const Half both = low > high ? low : high;
    const double a = both[0] > both[1] ? both[0] : both[1],
                 b = both[2] > both[3] ? both[2] : both[3];
    return a > b ? a : b;
  }
};

}  // namespace blockdai
