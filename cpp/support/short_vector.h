// A few floats or doubles as one value, for code under `vectorised`.
#pragma once

#include <algorithm>
#include <cstring>
#include <utility>

namespace blockdai {

// The width is a power of two. It is held in parts, since compilers handle a vector badly that is
// wider than their registers.
template <class RealType, std::size_t kWidth>
struct ShortVector {
  using Real = RealType;
  static constexpr std::size_t kSize = kWidth, kPartSize = std::min(kWidth, 32 / sizeof(Real)),
                               kParts = kWidth / kPartSize;
  typedef Real Part __attribute__((vector_size(kPartSize * sizeof(Real))));
  struct alignas(sizeof(Part)) Aligned {
    template <std::size_t kCount, std::size_t... kEntries>
    void load(const Real* from, std::size_t first, std::index_sequence<kEntries...>) {
      values = Part{(first + kEntries < kCount ? from[first + kEntries] : 0)...};
    }
    Part values;
  } parts[kParts];

  ShortVector() {}  // not set, so that a large array of them is written only once
  explicit ShortVector(Real value) {
    for_each_part([&](std::size_t p) { parts[p].values = Part{} + value; });
  }
  // The compiler's own copy moves 16 bytes at a time, which stalls the next read of a part.
  ShortVector(const ShortVector& other) { *this = other; }
  void operator=(const ShortVector& other) {
    for_each_part([&](std::size_t p) { parts[p].values = other.parts[p].values; });
  }

  // From and to the first kCount entries. The others are 0.
  template <std::size_t kCount>
  static ShortVector of(const Real* values) {
    ShortVector result;
    for_each_part([&](std::size_t p) {
      result.parts[p].template load<kCount>(values, p * kPartSize,
                                            std::make_index_sequence<kPartSize>());
    });
    return result;
  }
  template <std::size_t kCount>
  void store(Real* values) const {
    if constexpr (kCount == kSize) {
      for_each_part(
          [&](std::size_t p) { std::memcpy(values + p * kPartSize, &parts[p], sizeof(Part)); });
    } else {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kCount; ++i) values[i] = (*this)[i];
    }
  }

  Real operator[](std::size_t i) const { return parts[i / kPartSize].values[i % kPartSize]; }
  void set(std::size_t i, Real value) { parts[i / kPartSize].values[i % kPartSize] = value; }

  ShortVector operator+(const ShortVector& b) const {
    return with(b, [](Part& x, const Part& y) { x += y; });
  }
  ShortVector operator-(const ShortVector& b) const {
    return with(b, [](Part& x, const Part& y) { x -= y; });
  }
  ShortVector operator*(const ShortVector& b) const {
    return with(b, [](Part& x, const Part& y) { x *= y; });
  }
  ShortVector operator/(const ShortVector& b) const {
    return with(b, [](Part& x, const Part& y) { x /= y; });
  }
  // Those of b, and elsewhere 0.
  ShortVector where_positive(const ShortVector& b) const {
    return with(b, [](Part& x, const Part& y) { x = x > 0 ? y : Part{}; });
  }
  ShortVector at_least(const ShortVector& b) const {
    return with(b, [](Part& x, const Part& y) { x = x > y ? x : y; });
  }

  // The numerator over the sum of all entries, in each entry.
  ShortVector over_sum(Real numerator) const {
    Part sum = parts[0].values;
    for_each_part([&](std::size_t p) { sum = p > 0 ? sum + parts[p].values : sum; });
    add_halves<kPartSize / 2>(sum, std::make_index_sequence<kPartSize>());
    if constexpr (kPartSize == 2) return ShortVector(numerator / sum[0]);
    ShortVector result;
    sum = numerator / sum;
    for_each_part([&](std::size_t p) { result.parts[p].values = sum; });
    return result;
  }

 private:
  template <class Visit>
  static void for_each_part(Visit visit) {
#pragma GCC unroll 8
    for (std::size_t p = 0; p < kParts; ++p) visit(p);
  }
  template <class Change>
  ShortVector with(const ShortVector& b, Change change) const {
    ShortVector result = *this;
    for_each_part([&](std::size_t p) { change(result.parts[p].values, b.parts[p].values); });
    return result;
  }
  template <std::size_t kDistance, std::size_t... kEntries>
  static void add_halves(Part& sum, std::index_sequence<kEntries...> entries) {
    sum += Part{sum[kEntries ^ kDistance]...};
    if constexpr (kDistance > 1) add_halves<kDistance / 2>(sum, entries);
  }
};

}  // namespace blockdai
