// Estimates a sum over branches from some that are drawn without replacement (Des Raj, 1956). Each
// draw gives an unbiased estimate: the branches before it, plus its own over its chance among those
// that were left. The later ones are better, so the k-th counts k^2 times in their mean.
#pragma once

#include "model/answer.h"
#include "tables/semiring.h"

namespace blockdai {

class BranchSums {
 public:
  BranchSums(const FactorGraph& graph, Query query);

  // `branch` is null for one that is impossible.
  void add(const Answer* branch, double log_chance);

  bool has_mass() const { return known_z_ > 0; }
  // The rest need mass. With `is_complete`, no branch is left, and the answer is exact.
  Answer answer(bool is_complete) const;
  double marginal(Index v, Index state) const { return mean_.marginals[v][state] / mean_z_; }
  // The standard errors: as a mean total variation, and of log Z.
  double spread() const;
  double log_z_spread() const;
  // As many even draws would have been as accurate (Kish, 1965), and as many if these were even.
  double effective_size() const { return mean_z_ * mean_z_ / z_squares_; }
  double largest_size() const { return counts_ * counts_ / count_squares_; }

 private:
  void rescale(double log_scale);

  // Answers are kept times their Z, in units of exp(log_scale_). An estimate is such a pair (u, z).
  double log_scale_ = -kInfinity;
  double draws_ = 0, counts_ = 0, count_squares_ = 0;
  Answer known_, mean_;  // the sum of the branches, and that of the estimates times their counts
  double known_z_ = 0, mean_z_ = 0;
  // Sums of u u, u z, z z and z, each times the square of the count.
  std::vector<double> squares_, products_;
  double z_squares_ = 0, z_by_count_squares_ = 0;
};

}  // namespace blockdai
