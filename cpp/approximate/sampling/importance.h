// Importance sampling: marginals, Z and draws from weighted assignments, and how far to trust them.
#pragma once

#include <functional>

#include "model/answer.h"
#include "support/deadline.h"
#include "support/random.h"

namespace blockdai {

// A source of independent weighted samples, whose weights have the mean Z.
class Proposal {
 public:
  // A sample is the log of its weight, and a way to draw valid states from it, as often as wanted.
  using Draw = std::function<Indices()>;
  using Take = std::function<void(double log_weight, const Draw& draw)>;

  virtual ~Proposal() = default;

  // Hands over samples until the hard limit.
  virtual void run(const Deadline& deadline, const Take& take) = 0;

  int useful_draws = 1;  // from each sample, if they differ and cost far less than it does
};

// The total of some weights, kept in a scale that follows the largest.
struct WeightTotals {
  // Returns the weight in the new scale. What was summed in the old one must be multiplied by
  // `rescale`.
  double add(double log_weight, double& rescale);
  // Of Kish (1965): as many independent draws would be as accurate.
  double effective_size() const { return sum > 0 ? sum * sum / squares : 0; }
  double log_mean() const { return log_scale + std::log(sum / count); }
  // The error to expect in that. Weights can have a heavy tail that a small sample does not show,
  // so this grows without bound as the effective size falls to 1.
  double log_mean_error() const;
  // Whether it looks the better of two runs of equal cost. An unbiased estimate is seldom far too
  // high, so one that is far lower has missed most of the mass.
  bool is_better_than(const WeightTotals& other) const;

  double log_scale = -kInfinity, sum = 0, squares = 0, count = 0;
};

// The weights of a run until the hard limit.
WeightTotals try_out(Proposal& proposal, const Deadline& deadline);

// Weighted counts of states.
class WeightedCounts {
 public:
  // `graph` must outlive it.
  WeightedCounts(const FactorGraph& graph, Query query);

  void add(double log_weight, const Proposal::Draw& draw, int draws);
  // Needs a sample of positive weight. Its residual is the mean total variation to expect.
  Answer answer() const;

  WeightTotals totals;

 private:
  const FactorGraph& graph_;
  Answer sums_;
};

// Fills the columns, which are of the first variables, with draws in proportion to the weights
// (Rubin, 1987). Each of `groups` runs gets every so-manieth row, so that rows from different runs
// show how far they agree. Returns the effective number of samples, or 0 if a run found none.
double resample(Proposal& proposal, int groups, double work, std::uint64_t seed,
                const std::vector<Span<Index>>& columns, const Deadline& deadline,
                const OnProgress& on_progress);

}  // namespace blockdai
