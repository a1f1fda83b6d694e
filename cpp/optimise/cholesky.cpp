#include "optimise/cholesky.h"

#include <cstring>
#include <map>
#include <optional>
#include <set>

#include "support/simd.h"

namespace blockdai {
namespace {

constexpr double kTicksPerProduct = 0.2;  // of the dense factorisation

// What remains once the sparse rows are eliminated; none if a pivot is not positive.
std::optional<SymmetricMatrix> dense_core(const SymmetricMatrix& matrix, const Deadline& deadline) {
  constexpr size_t kMostEntries = 24;  // of a row that counts as sparse
  constexpr size_t kTicksPerEntry = 100;
  const Index size = matrix.lower.size();
  Pacer pacer(deadline);
  std::vector<double> diagonal = matrix.diagonal;
  std::vector<std::map<Index, double>> rows(size);
  for (Index i = 0; i < size; ++i) {
    for (const auto [j, value] : matrix.lower[i]) rows[i][j] = rows[j][i] = value;
    pacer.did(2 * kTicksPerEntry * matrix.lower[i].size());
  }
  std::set<std::pair<size_t, Index>> by_degree;
  for (Index i = 0; i < size; ++i) by_degree.emplace(rows[i].size(), i);
  std::vector<Index> places(size, 0);  // in the core, or -1
  while (!by_degree.empty() && by_degree.begin()->first <= kMostEntries) {
    const Index pivot = by_degree.extract(by_degree.begin()).value().second;
    if (!(diagonal[pivot] > 0)) return std::nullopt;
    std::map<Index, double> column = std::exchange(rows[pivot], {});
    for (auto& [i, value] : column) value /= std::sqrt(diagonal[pivot]);
    for (const auto& [i, of_i] : column) {
      by_degree.erase({rows[i].size(), i});
      rows[i].erase(pivot);
      for (const auto& [j, of_j] : column) (i == j ? diagonal[i] : rows[i][j]) -= of_i * of_j;
      by_degree.emplace(rows[i].size(), i);
    }
    places[pivot] = -1;
    pacer.did(kTicksPerEntry * (column.size() + 2) * (column.size() + 2));
  }
  SymmetricMatrix core;
  for (Index i = 0; i < size; ++i) {
    if (places[i] < 0) continue;
    places[i] = core.lower.size();
    core.diagonal.push_back(diagonal[i]);
    for (const auto& [j, value] : rows[i]) {
      if (j < i) core.lower.values.push_back({places[j], value});
    }
    core.lower.end_row();
  }
  return core;
}

bool factorises_densely(const SymmetricMatrix& matrix, const Deadline& deadline) {
  constexpr size_t kRows = 8;  // at a time, so that each earlier row is read once for all of them
  using Column = double __attribute__((vector_size(sizeof(double) * kRows / 2)));
  const size_t size = matrix.diagonal.size();
  std::vector<double> lower = large_vector<double>(size * (size + 1) / 2), panel(kRows * size);
  const auto row = [&](size_t i) { return &lower[i * (i + 1) / 2]; };
  for (size_t first = 0; first < size; first += kRows) {
    deadline.check();
    const size_t end = std::min(size, first + kRows);
    count_ticks(kTicksPerProduct * kRows * end * end / 2);
    std::fill_n(panel.begin(), kRows * end, 0);  // these rows, by column
    for (size_t i = first; i < end; ++i) {
      panel[kRows * i + i - first] = matrix.diagonal[i];
      for (const auto [j, value] : matrix.lower[static_cast<Index>(i)])
        panel[kRows * j + i - first] = value;
    }
    const bool goes_on = vectorised([&] {
      for (size_t j = 0; j < end; ++j) {
        double* const earlier = row(j);
        for (size_t k = 0; j >= first && k < j; ++k) earlier[k] = panel[kRows * k + j - first];
        Column sums[8] = {}, part;
        size_t k = 0;
        for (; k + 4 <= j; k += 4) {
#pragma GCC unroll 8
          for (size_t i = 0; i < 8; ++i) {
            std::memcpy(&part, &panel[kRows * k + 4 * i], sizeof part);
            sums[i] += earlier[k + i / 2] * part;
          }
        }
        double* const column = &panel[kRows * j];
        for (size_t i = 0; i < kRows; ++i) {
          for (size_t s = i / 4; s < 8; s += 2) column[i] -= sums[s][i % 4];
          for (size_t rest = k; rest < j; ++rest)
            column[i] -= earlier[rest] * panel[kRows * rest + i];
        }
        if (j >= first && !((earlier[j] = std::sqrt(column[j - first])) > 0)) return false;
        for (size_t i = 0; i < kRows; ++i) column[i] = first + i >= j ? column[i] / earlier[j] : 0;
      }
      return true;
    });
    if (!goes_on) return false;
  }
  return true;
}

}  // namespace

bool fits_cholesky(SymmetricMatrix matrix, double max_memory, const Deadline& deadline) {
  // A core is seldom smaller than this share, so a matrix that is too large even then is not tried.
  constexpr double kLeastCore = 0.2;
  const auto fits = [&](double size) {
    return sizeof(double) * size * size / 2 < max_memory &&
           kTick * kTicksPerProduct * size * size * size / 6 < deadline.remaining();
  };
  if (!fits(kLeastCore * matrix.lower.size())) return false;
  std::ranges::fill(matrix.diagonal, kInfinity);  // so that no pivot fails
  return fits(dense_core(matrix, deadline)->lower.size());
}

bool is_positive_definite(const SymmetricMatrix& matrix, const Deadline& deadline) {
  const std::optional<SymmetricMatrix> core = dense_core(matrix, deadline);
  return core && factorises_densely(*core, deadline);
}

}  // namespace blockdai
