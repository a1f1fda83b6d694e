#include "support/anderson.h"

#include <cmath>
#include <numeric>

namespace blockdai {
namespace {

double dot_product(const std::vector<double>& a, const std::vector<double>& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

// Solves the normal equations by elimination. A little is added to their diagonal, since steps near
// a fixed point are almost parallel.
std::vector<double> AndersonMixer::least_squares(const std::vector<double>& residual) const {
  constexpr double kRidge = 1e-10;
  const std::size_t n = changes_.size();
  std::vector<double> matrix(n * n), shares(n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      matrix[i * n + j] = matrix[j * n + i] = changes_[i].overlaps[j];
    matrix[i * n + i] = matrix[i * n + i] * (1 + kRidge) + 1e-300;
    shares[i] = dot_product(changes_[i].residual, residual);
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t row = 0; row < n; ++row) {
      const double times = row == i ? 0 : matrix[row * n + i] / matrix[i * n + i];
      for (std::size_t j = 0; j < n; ++j) matrix[row * n + j] -= times * matrix[i * n + j];
      shares[row] -= times * shares[i];
    }
  }
  for (std::size_t i = 0; i < n; ++i) shares[i] /= matrix[i * n + i];
  return shares;
}

std::vector<double> AndersonMixer::next(const std::vector<double>& from, std::vector<double> to,
                                        const std::vector<double>& weights) {
  constexpr double kMostGrowth = 2;
  std::vector<double> residual(to.size());
  for (std::size_t i = 0; i < to.size(); ++i) residual[i] = weights[i] * (to[i] - from[i]);
  const double norm = std::sqrt(dot_product(residual, residual));
  // Where the residual grows, the iteration is far from linear, and the old steps mislead.
  if (last_point_.empty() || !(norm < kMostGrowth * least_norm_)) {
    changes_.clear();
    least_norm_ = norm;
  } else {
    if (changes_.size() == memory_) {
      changes_.pop_front();
      for (Change& change : changes_) change.overlaps.pop_front();
    }
    Change& change =
        changes_.emplace_back(Change{std::move(last_point_), std::move(last_residual_)});
    for (std::size_t i = 0; i < to.size(); ++i) {
      change.point[i] = to[i] - change.point[i];
      change.residual[i] = residual[i] - change.residual[i];
    }
    for (const Change& other : changes_)
      change.overlaps.push_back(dot_product(other.residual, change.residual));
    least_norm_ = std::min(least_norm_, norm);
  }
  last_point_ = to;
  const std::vector<double> shares = least_squares(residual);
  last_residual_ = std::move(residual);
  for (std::size_t k = 0; k < shares.size(); ++k) {
    for (std::size_t i = 0; i < to.size(); ++i) to[i] -= shares[k] * changes_[k].point[i];
  }
  // A step against the iteration leads to a fixed point that the iteration moves away from.
  double along = 0;
  for (std::size_t i = 0; i < to.size(); ++i)
    along += weights[i] * (to[i] - from[i]) * last_residual_[i];
  return along > 0 ? to : last_point_;
}

}  // namespace blockdai
