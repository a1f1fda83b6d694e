#include "approximate/mps/truncation.h"

#include "tables/semiring.h"

namespace blockdai {

void Truncation::Factorisation::find_pivot() {
  pivot = static_cast<Index>(std::max_element(residual.begin(), residual.end()) - residual.begin());
}

void Truncation::Factorisation::add_row(const Matrix& density) {
  constexpr double kRounding = 1e-15;
  const Index size = density.rows();
  double* __restrict row = rows[rank];
  std::copy_n(density[pivot], size, row);
  for (Index k = 0; k < rank; ++k) {
    const double* __restrict earlier = rows[k], weight = earlier[pivot];
    for (Index i = 0; i < size; ++i) row[i] -= weight * earlier[i];
  }
  const double scale = 1 / std::sqrt(gain());
  for (Index i = 0; i < size; ++i) row[i] *= scale;
  for (Index i = 0; i < size; ++i) {
    const double left = residual[i] - row[i] * row[i];
    residual[i] = left > kRounding * std::abs(density[i][i]) ? left : 0;
  }
  residual[pivot] = 0;
  ++rank;
  find_pivot();
}

double Truncation::truncate(Span<const Matrix> densities, Index bond, Site& site) {
  constexpr double kFaintest = 1e-280;
  const Index size = densities[0].rows();
  if (states_.size() < densities.size()) states_.resize(densities.size());
  const Span<Factorisation> states(states_.data(), densities.size());
  double trace = 0, dropped = 0;
  vectorised([&] {
    for (size_t s = 0; s < states.size(); ++s) {
      Factorisation& state = states[s];
      state.rows.reshape(std::min(size, bond), size);
      state.residual.resize(size);
      for (Index i = 0; i < size; ++i)
        trace += state.residual[i] = std::max(0.0, densities[s][i][i]);
      state.rank = 0;
      state.find_pivot();
    }
    Index rank = 0;
    for (size_t s = 0; s < states.size(); ++s) {
      if (states[s].gain() > kFaintest) states[s].add_row(densities[s]);
      rank += states[s].rank;
    }
    for (; rank < bond; ++rank) {
      Factorisation* best =
          std::max_element(states.begin(), states.end(),
                           [](const auto& a, const auto& b) { return a.gain() < b.gain(); });
      if (!(best->gain() > kFaintest)) break;
      best->add_row(densities[best - states.begin()]);
    }
  });

  site.sectors.assign(1, 0);
  for (const Factorisation& state : states)
    site.sectors.push_back(site.sectors.back() + state.rank);
  site.matrix.reshape(site.bond(), size);
  scratch_.reshape(1, size);
  for (Index s = 0; s < site.states(); ++s) {
    std::copy_n(states[s].rows[0], site.rank(s) * size, site.matrix[site.sectors[s]]);
    dense().orthonormalise(site.rows_of(site.matrix, s), scratch_[0]);
    dropped += total<SumProduct>(states[s].residual.data(), size);
  }
  return dropped / trace;
}

}  // namespace blockdai
