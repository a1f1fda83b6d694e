#include "approximate/sampling/branch_sums.h"

namespace blockdai {
namespace {

constexpr Rows<double> Answer::* kBeliefs[] = {&Answer::marginals, &Answer::joints};

void multiply(std::vector<double>& values, double factor) {
  for (double& value : values) value *= factor;
}

}  // namespace

BranchSums::BranchSums(const FactorGraph& graph, Query query) {
  known_.shape_like(graph, query);
  mean_ = known_;
  squares_ = products_ = known_.marginals.values;
}

void BranchSums::rescale(double log_scale) {
  const double factor = std::exp(std::exchange(log_scale_, log_scale) - log_scale);
  for (const auto beliefs : kBeliefs) {
    multiply((known_.*beliefs).values, factor);
    multiply((mean_.*beliefs).values, factor);
  }
  multiply(squares_, factor * factor);
  multiply(products_, factor * factor);
  z_squares_ *= factor * factor;
  for (double* sum : {&known_z_, &mean_z_, &z_by_count_squares_}) *sum *= factor;
}

void BranchSums::add(const Answer* branch, double log_chance) {
  if (branch && *branch->log_z > log_scale_) rescale(*branch->log_z);
  const double own = branch ? std::exp(*branch->log_z - log_scale_) : 0,
               weight = own * std::exp(-log_chance), z = known_z_ + weight;
  const double count = std::pow(++draws_, 2), square = count * count;
  for (const auto beliefs : kBeliefs) {
    std::vector<double>& known = (known_.*beliefs).values;
    for (size_t i = 0; i < known.size(); ++i) {
      const double belief = branch ? (branch->*beliefs).values[i] : 0;
      const double u = known[i] + weight * belief;
      (mean_.*beliefs).values[i] += count * u;
      known[i] += own * belief;
      if (beliefs != &Answer::marginals) continue;
      squares_[i] += square * u * u;
      products_[i] += square * u * z;
    }
  }
  known_z_ += own;
  mean_z_ += count * z;
  z_squares_ += square * z * z;
  z_by_count_squares_ += square * z;
  counts_ += count;
  count_squares_ += square;
}

Answer BranchSums::answer(bool is_complete) const {
  Answer answer = is_complete ? known_ : mean_;
  for (const auto beliefs : kBeliefs)
    multiply((answer.*beliefs).values, 1 / (is_complete ? known_z_ : mean_z_));
  answer.log_z = log_scale_ + std::log(std::max(known_z_, is_complete ? 0 : mean_z_ / counts_));
  answer.exact = is_complete;
  answer.iterations = static_cast<std::int64_t>(draws_);
  return answer;
}

double BranchSums::spread() const {
  double sum = 0;
  for (size_t i = 0; i < squares_.size(); ++i) {
    const double p = mean_.marginals.values[i] / mean_z_;
    sum += std::sqrt(std::max(0.0, squares_[i] - 2 * p * products_[i] + p * p * z_squares_));
  }
  return sum / (std::sqrt(2 * M_PI) * mean_z_ * mean_.marginals.size());
}

double BranchSums::log_z_spread() const {
  const double z = mean_z_ / counts_;
  const double variance = z_squares_ - 2 * z * z_by_count_squares_ + z * z * count_squares_;
  return std::sqrt(std::max(0.0, variance)) / mean_z_;
}

}  // namespace blockdai
