// Hashing and random numbers that are the same with every compiler and standard library.
#pragma once

#include <cstdint>
#include <utility>

namespace blockdai {

// The SplitMix64 step: mixes `value` into `hash`.
inline std::uint64_t mix(std::uint64_t hash, std::uint64_t value = 0) {
  hash += value + 0x9e3779b97f4a7c15;
  hash = (hash ^ (hash >> 30)) * 0xbf58476d1ce4e5b9;
  hash = (hash ^ (hash >> 27)) * 0x94d049bb133111eb;
  return hash ^ (hash >> 31);
}

// Mixes in each value, and then their number.
template <class Range>
std::uint64_t mix_all(std::uint64_t hash, const Range& values) {
  for (const auto value : values) hash = mix(hash, value);
  return mix(hash, values.size());
}

// A SplitMix64 stream (Steele, Lea and Flood, 2014).
class Random {
 public:
  explicit Random(std::uint64_t seed) : stream_(mix(seed)) {}

  // 64 random bits, a number in [0, 1), and a whole number below `bound`.
  std::uint64_t next() { return mix(stream_ += 0x9e3779b97f4a7c15); }
  double uniform() { return (next() >> 11) * 0x1p-53; }
  std::size_t below(std::size_t bound) { return next() % bound; }

  // A position, with a chance in proportion to its weight. One of weight 0 is never chosen.
  std::size_t choose(const double* weights, std::size_t count) {
    double sum = 0, passed = 0;
    for (std::size_t i = 0; i < count; ++i) sum += weights[i];
    const double target = uniform() * sum;
    std::size_t chosen = 0;
    for (std::size_t i = 0; i + 1 < count; ++i) chosen += (passed += weights[i]) <= target;
    return chosen;
  }

  // Fisher-Yates.
  template <class Range>
  void shuffle(Range&& items) {
    for (std::size_t i = 1; i < items.size(); ++i) std::swap(items[i], items[below(i + 1)]);
  }

 private:
  std::uint64_t stream_;
};

}  // namespace blockdai
