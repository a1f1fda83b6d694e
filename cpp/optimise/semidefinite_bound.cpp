#include "optimise/spin_bounds.h"

#include <array>
#include <numeric>

#include "optimise/cholesky.h"
#include "support/random.h"
#include "support/simd.h"

namespace blockdai {
namespace {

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

// The diagonal less the couplings.
SymmetricMatrix dual_matrix(const IsingForm& model, double scale, std::vector<double> diagonal) {
  SymmetricMatrix matrix{std::move(diagonal)};
  for (Index v = 0; v < model.links.size(); ++v) {
    for (const auto [u, edge] : model.links[v]) {
      if (u < v && model.couplings[edge] != 0)
        matrix.lower.values.push_back({u, -model.couplings[edge] / scale});
    }
    matrix.lower.end_row();
  }
  return matrix;
}

}  // namespace

double semidefinite_bound(const IsingForm& model, double max_memory, const Deadline& deadline) {
  constexpr double kMargins[] = {0.002, 0.01, 0.05};
  const double size = model.links.size();
  double scale = 0;
  for (const double coupling : model.couplings) scale = std::max(scale, std::abs(coupling));
  if (!(scale > 1e-280) ||
      !fits_cholesky(dual_matrix(model, scale, std::vector<double>(model.links.size())), max_memory,
                     deadline.part(0.7)))
    return kInfinity;
  const std::vector<double> pulls = mix_vectors(model, scale, deadline.share(0.25));
  const double mean = std::accumulate(pulls.begin(), pulls.end(), 0.0) / size;
  for (const double margin : kMargins) {
    std::vector<double> diagonal = pulls;
    for (double& entry : diagonal) entry += margin * (entry + mean) / 2;
    if (!is_positive_definite(dual_matrix(model, scale, diagonal), deadline)) continue;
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
