#include "optimise/annealing.h"

#include <numeric>
#include "model/log_ranges.h"

namespace blockdai {
namespace {

// Of the logs that are finite, in some unit.
double variance(Span<const double> logs, double unit) {
  const double largest = total<LogMax>(logs.data(), logs.size());
  double count = 0, sum = 0, squares = 0;
  for (const double entry : logs) {
    if (entry == Logs::zero) continue;
    ++count;
    sum += (entry - largest) / unit;
    squares += std::pow((entry - largest) / unit, 2);
  }
  return std::max(0.0, squares / count - sum * sum / count / count);
}

}  // namespace

Annealing::Annealing(const FactorGraph& logs, Index m, std::uint64_t seed)
    : scaled_(logs), random_(seed) {
  constexpr double kHottest = 1.0, kColdest = 12, kStep = 1.1, kWidestSpan = 1e6;
  // In units of the widest range, squares neither overflow nor vanish.
  const double widest = LogRanges(logs).widest(), unit = widest > 0 ? widest : 1;
  std::vector<double> of_rows;
  for (Index r = 0; r < logs.tables.size(); ++r) of_rows.push_back(variance(logs.tables[r], unit));
  std::vector<double> variances;
  double field = 0;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const double spread = of_rows[logs.row_of(f)] * std::pow(logs.power(f), 2);
    field += spread * logs.scopes[f].size() / logs.variable_count();
    if (spread > 0) variances.push_back(spread);
  }
  field = field > 0 ? std::sqrt(field) : 1;
  for (double& entry : scaled_.tables.values) entry = entry / unit / field;
  maker_ = make_replica_maker(scaled_, logs.has_zeros() ? std::max(m, 2) : m);

  // It ends where even the weakest few factors count.
  if (variances.empty()) variances.push_back(1);
  const auto weak = variances.begin() + variances.size() / 100;
  std::nth_element(variances.begin(), weak, variances.end());
  const double last = kColdest * std::clamp(field / std::sqrt(*weak) / 3, 1.0, kWidestSpan);
  for (double beta = kHottest; beta < last; beta *= kStep) betas_.push_back(beta);
  shares_.assign(betas_.size(), 1);
}

std::vector<std::vector<Index>> Annealing::run(const Deadline& deadline) {
  constexpr double kPenalty = 2.5, kLeastShare = 0.01;
  const std::unique_ptr<Replicas> replicas = maker_->make(random_.next());
  const auto sweeps_per_look = 1 + static_cast<int>(2e4 / maker_->ticks / maker_->lanes);
  const Countdown countdown(deadline);
  const double all = std::accumulate(shares_.begin(), shares_.end(), 0.0);
  std::vector<double> means;
  std::vector<Temperature> temperatures;
  Pacer pacer(deadline);
  double passed = 0;
  for (size_t k = 0; k < betas_.size(); ++k) {
    temperatures.assign(maker_->lanes, {.beta = betas_[k], .penalty = kPenalty * betas_[k]});
    const double end = std::min(1.0, (passed += shares_[k]) / all);
    double sum = 0, count = 0;
    do {
      for (int i = 0; i < sweeps_per_look; ++i) replicas->sweep(temperatures, pacer);
      for (const Score score : replicas->scores)
        sum += score.log_weight - kPenalty * score.violations;
      count += replicas->scores.size();
    } while (countdown.share_done() < end);
    means.push_back(sum / count);
  }

  // A step's length is the root of the product of its changes in beta and in the mean score.
  for (size_t k = 0; k < betas_.size(); ++k) {
    const size_t low = std::max<size_t>(k, 2) - 1, high = std::min(low + 3, betas_.size() - 1);
    shares_[k] = std::sqrt(std::max(0.0, means[high] - means[low]) * (betas_[high] - betas_[low]));
  }
  const double longest = *std::max_element(shares_.begin(), shares_.end());
  for (double& share : shares_) share = longest > 0 ? std::max(kLeastShare, share / longest) : 1;

  std::vector<Index> ranks(maker_->lanes);
  std::iota(ranks.begin(), ranks.end(), 0);
  std::sort(ranks.begin(), ranks.end(), [&](Index a, Index b) {
    return replicas->scores[a].log_weight > replicas->scores[b].log_weight;
  });
  std::vector<std::vector<Index>> ends;
  for (const Index r : ranks) replicas->get(r, ends.emplace_back(scaled_.variable_count()));
  return ends;
}

}  // namespace blockdai
