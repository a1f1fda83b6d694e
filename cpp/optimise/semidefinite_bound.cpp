#include "optimise/spin_bounds.h"

#include <array>
#include <cstring>
#include <numeric>

#include "support/random.h"
#include "support/simd.h"

namespace blockdai {
namespace {

constexpr double kTicksPerProduct = 0.2;  // of the factorisation

// Gives each spin a unit vector, and turns each towards its neighbours' pull. Returns the lengths
// of those pulls, in units of `scale`, which are the dual's variables.
std::vector<double> mix_vectors(const IsingForm& model, double scale, const Deadline& deadline) {
  constexpr int kRank = 32, kMostSweeps = 600;
  constexpr float kOvershoot = 0.7f;  // speeds it up, as in successive over-relaxation
  using Vector = std::array<float, kRank>;
  const auto normalise = [](Vector& vector) {
    float squares[8] = {};
    for (int i = 0; i < kRank; ++i) squares[i % 8] += vector[i] * vector[i];
    const float length = std::sqrt(std::accumulate(squares, squares + 8, 0.f));
    for (float& x : vector) x *= 1 / (length + 1e-20f);
    return length;
  };
  Random random(0);
  std::vector<Vector> vectors(model.links.size());
  for (Vector& vector : vectors) {
    for (float& x : vector) x = static_cast<float>(random.uniform() - 0.5);
    normalise(vector);
  }
  std::vector<double> pulls(vectors.size());
  for (int sweep = 0; sweep < kMostSweeps && !deadline.should_stop(sweep > 0); ++sweep) {
    count_ticks(60.0 * vectors.size() + 6.0 * model.links.values.size());
    vectorised([&] {
      for (Index v = 0; v < model.links.size(); ++v) {
        Vector pull{};
        for (const auto [u, edge] : model.links[v]) {
          const auto coupling = static_cast<float>(model.couplings[edge] * (1 / scale));
          for (int i = 0; i < kRank; ++i) pull[i] += coupling * vectors[u][i];
        }
        pulls[v] = normalise(pull);
        for (int i = 0; i < kRank; ++i)
          vectors[v][i] = (1 + kOvershoot) * pull[i] - kOvershoot * vectors[v][i];
        normalise(vectors[v]);
      }
    });
  }
  return pulls;
}

// Whether the Cholesky factorisation of the diagonal less the couplings runs to its end.
bool is_positive_definite(const IsingForm& model, double scale, const std::vector<double>& diagonal,
                          const Deadline& deadline) {
  constexpr size_t kRows = 8;  // at a time, so that each earlier row is read once for all of them
  using Column = double __attribute__((vector_size(sizeof(double) * kRows / 2)));
  const size_t size = diagonal.size();
  std::vector<double> lower = large_vector<double>(size * (size + 1) / 2), panel(kRows * size);
  const auto row = [&](size_t i) { return &lower[i * (i + 1) / 2]; };
  for (size_t first = 0; first < size; first += kRows) {
    deadline.check();
    const size_t end = std::min(size, first + kRows);
    count_ticks(kTicksPerProduct * kRows * end * end / 2);
    std::fill_n(panel.begin(), kRows * end, 0);  // these rows, by column
    for (size_t i = first; i < end; ++i) {
      panel[kRows * i + i - first] = diagonal[i];
      for (const auto [u, edge] : model.links[static_cast<Index>(i)]) {
        if (static_cast<size_t>(u) < i)
          panel[kRows * u + i - first] = -model.couplings[edge] / scale;
      }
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

double semidefinite_bound(const IsingForm& model, double max_memory, const Deadline& deadline) {
  constexpr double kMargins[] = {0.002, 0.01, 0.05};
  const double size = model.links.size();
  double scale = 0;
  for (const double coupling : model.couplings) scale = std::max(scale, std::abs(coupling));
  if (!(scale > 1e-280) || sizeof(double) * size * size / 2 > max_memory ||
      kTick * kTicksPerProduct * size * size * size / 6 > 0.7 * deadline.remaining())
    return kInfinity;
  const std::vector<double> pulls = mix_vectors(model, scale, deadline.share(0.25));
  const double mean = std::accumulate(pulls.begin(), pulls.end(), 0.0) / size;
  for (const double margin : kMargins) {
    std::vector<double> diagonal = pulls;
    for (double& entry : diagonal) entry += margin * (entry + mean) / 2;
    if (!is_positive_definite(model, scale, diagonal, deadline)) continue;
    // A factorisation that succeeds despite rounding leaves no eigenvalue below about
    // -(size + 1) * epsilon * trace (Rump, 2006).
    const double trace = std::accumulate(diagonal.begin(), diagonal.end(), 0.0);
    const double epsilon = std::numeric_limits<double>::epsilon();
    return model.constant + model.rounding +
           scale * trace / 2 * (1 + 4 * size * (size + 4) * epsilon);
  }
  return kInfinity;
}

}  // namespace blockdai
