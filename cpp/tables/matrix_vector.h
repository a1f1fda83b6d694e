// Products of short vectors and row-major matrices in any semiring. Sizes may be constants.
#pragma once

#include <bit>
#include <cstring>
#include <limits>

#include "tables/semiring.h"

namespace blockdai {

template <size_t kSize>
using FixedSize = std::integral_constant<size_t, kSize>;

// A vector of a constant size, as one value. Each step of a chain waits for the last, and reading
// as a whole what was written number by number stalls the processor.
template <class Size>
struct Packed {
  typedef double Type __attribute__((vector_size(sizeof(double) * Size::value),
                                     aligned(sizeof(double)), may_alias));
  static const Type& at(const double* values) { return *reinterpret_cast<const Type*>(values); }
  static Type& at(double* values) { return *reinterpret_cast<Type*>(values); }
};

template <class Size>
constexpr bool kIsPacked = !std::is_integral_v<Size> && std::has_single_bit(size_t{Size{}});

// Multiplies `values` by `factors`, entry by entry.
template <class Semiring, class Size>
void multiply(double* __restrict values, const double* __restrict factors, Size size) {
  if constexpr (!kIsPacked<Size>) {
    for (size_t s = 0; s < size; ++s) values[s] = Semiring::times(values[s], factors[s]);
  } else if constexpr (Semiring::is_log) {
    Packed<Size>::at(values) += Packed<Size>::at(factors);
  } else {
    Packed<Size>::at(values) *= Packed<Size>::at(factors);
  }
}

// Replaces `divisors` by `values` over them. Where a divisor is zero, so must the value be.
template <class Semiring, class Size>
void divide_into(const double* __restrict values, double* __restrict divisors, Size size) {
  if constexpr (!kIsPacked<Size> || Semiring::is_log) {
    for (size_t s = 0; s < size; ++s) divisors[s] = Semiring::over(values[s], divisors[s]);
  } else {
    auto& result = Packed<Size>::at(divisors);
    result = Packed<Size>::at(values) / (result > 0 ? result : 1);
  }
}

// out[j] is the sum over i of in[i] times entry (i, j).
template <class Semiring, class RowCount, class ColumnCount>
void vector_matrix(const double* __restrict in, RowCount rows, const double* __restrict matrix,
                   double* __restrict out, ColumnCount columns) {
  using S = Semiring;
  if constexpr (std::is_same_v<S, LogSum>) {
    // One exponential for each term that matters, in place of a logarithm as well.
    vector_matrix<LogMax>(in, rows, matrix, out, columns);
    for (size_t j = 0; j < columns; ++j) {
      double sum = 0;
      for (size_t i = 0; i < rows; ++i) {
        if (const double gap = in[i] + matrix[i * columns + j] - out[j]; gap > S::kNegligible)
          sum += std::exp(gap);
      }
      if (sum > 1) out[j] += std::log(sum);
    }
  } else if constexpr (kIsPacked<ColumnCount>) {
    typename Packed<ColumnCount>::Type sums[2];  // of the even rows and the odd ones
#pragma GCC unroll 8
    for (size_t i = 0; i < RowCount::value; ++i) {
      const auto& row = Packed<ColumnCount>::at(matrix + i * columns);
      auto& sum = sums[i % 2];
      const auto term = S::is_log ? row + in[i] : row * in[i];
      sum = i < 2 ? term : std::is_same_v<S, SumProduct> ? sum + term : sum > term ? sum : term;
    }
    Packed<ColumnCount>::at(out) = std::is_same_v<S, SumProduct> ? sums[0] + sums[1]
                                   : sums[0] > sums[1]           ? sums[0]
                                                                 : sums[1];
  } else if constexpr (!std::is_integral_v<ColumnCount>) {
#pragma GCC unroll 8
    for (size_t j = 0; j < ColumnCount::value; ++j) {
      double sums[2];
#pragma GCC unroll 8
      for (size_t i = 0; i < RowCount::value; ++i) {
        const double term = S::times(matrix[i * columns + j], in[i]);
        sums[i % 2] = i < 2 ? term : S::plus(sums[i % 2], term);
      }
      out[j] = S::plus(sums[0], sums[1]);
    }
  } else {
    for (size_t j = 0; j < columns; ++j) out[j] = S::zero;
    size_t i = 0;
    for (; i + 4 <= rows; i += 4) {  // four rows for each load and store of `out`
      const double *a = matrix + i * columns, *b = a + columns, *c = b + columns, *d = c + columns;
      for (size_t j = 0; j < columns; ++j) {
        out[j] =
            S::plus(out[j], S::plus(S::plus(S::times(a[j], in[i]), S::times(b[j], in[i + 1])),
                                    S::plus(S::times(c[j], in[i + 2]), S::times(d[j], in[i + 3]))));
      }
    }
    for (; i < rows; ++i) {
      for (size_t j = 0; j < columns; ++j)
        out[j] = S::plus(out[j], S::times(matrix[i * columns + j], in[i]));
    }
  }
}

// Writes the transpose of a matrix to `out`.
inline void transpose(const double* matrix, size_t rows, size_t columns, double* out) {
  for (size_t j = 0; j < columns; ++j) {
    for (size_t i = 0; i < rows; ++i) *out++ = matrix[i * columns + j];
  }
}

}  // namespace blockdai
