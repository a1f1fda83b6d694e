// Messages through a square table that is constant outside a band about its diagonal, as Potts and
// truncated tables are, in time linear in the labels (Felzenszwalb and Huttenlocher, 2006).
#pragma once

#include <optional>

#include "tables/semiring.h"

namespace blockdai {

// The table's distinct values are the constant, and then each diagonal from the lowest: by row, or
// as one value if all diagonals are constant.
struct Band {
  // Nothing unless the band covers at most half of a row.
  static std::optional<Band> of(Span<const double> table, Index size) {
    const double outside = table[size - 1];
    const auto at = [&](Index i, Index j) { return table[static_cast<size_t>(i) * size + j]; };
    Band band{size, 0, true};
    for (Index i = 0; i < size && 4 * band.reach + 2 <= size; ++i) {
      for (Index j = 0; j < size; ++j) {
        if (at(i, j) != outside) band.reach = std::max(band.reach, std::abs(i - j));
        band.is_toeplitz = band.is_toeplitz && (i == 0 || j == 0 || at(i, j) == at(i - 1, j - 1));
      }
    }
    return 4 * band.reach + 2 <= size ? std::optional(band) : std::nullopt;
  }

  // Calls emit(entry) with a place in the table for each of the distinct values.
  template <class Emit>
  void for_each_value(Emit emit) const {
    emit(size - 1);
    for (Index d = -reach; d <= reach; ++d) {
      for (Index row = 0; row < (is_toeplitz ? 1 : size); ++row) {
        const size_t i = std::clamp(row, std::max(0, -d), size - 1 - std::max(0, d));
        emit(i * size + i + d);
      }
    }
  }

  // out[j] is the sum over i of in[i] times entry (i, j), or with `onto_rows`, entry (j, i). Sums
  // from both ends stand in for a subtraction, which would cancel. `scratch` has 2 * size + 2.
  template <class Semiring>
  void send(const double* __restrict values, bool onto_rows, const double* __restrict in,
            double* __restrict out, double* __restrict scratch) const {
    double *const before = scratch, *const after = scratch + size + 1;
    double low = before[0] = Semiring::zero, high = after[size] = Semiring::zero;
    for (Index i = 0; i < size; ++i) {
      before[i + 1] = low = Semiring::plus(low, in[i]);
      after[size - 1 - i] = high = Semiring::plus(high, in[size - 1 - i]);
    }
    std::fill_n(out, reach, Semiring::zero);
    std::copy_n(before, size - reach, out + reach);
    for (Index j = 0; j < size - reach; ++j) out[j] = Semiring::plus(out[j], after[j + reach + 1]);
    const double outside = *values++;
    for (Index j = 0; j < size; ++j) out[j] = Semiring::times(out[j], outside);
    for (Index d = -reach; d <= reach; ++d, values += is_toeplitz ? 1 : size) {
      const Index first = std::max(0, -d), count = size - std::abs(d);  // of the rows
      const double* __restrict from = in + first + (onto_rows ? d : 0);
      double* __restrict to = out + first + (onto_rows ? 0 : d);
      if (is_toeplitz) {
        const double value = *values;
        for (Index i = 0; i < count; ++i)
          to[i] = Semiring::plus(to[i], Semiring::times(from[i], value));
      } else {
        for (Index i = 0; i < count; ++i)
          to[i] = Semiring::plus(to[i], Semiring::times(from[i], values[first + i]));
      }
    }
  }

  Index size, reach;
  bool is_toeplitz;
};

}  // namespace blockdai
