// How large and how small the logs of each factor get. A shared row is read once.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// Beyond this size, a log drowns the ordinary ones that are added to it.
inline constexpr double kHugeLog = 1e4;

// Whether the model is in logs, and some finite one is huge.
bool has_huge_logs(const FactorGraph& graph);

// Turns the tables of a model without rules into logs, and takes from each the offset that its
// entries share, so that rounding is that of their differences. Returns what the scores then lack.
double to_small_logs(FactorGraph& graph);

class LogRanges {
 public:
  // `graph` must outlive it.
  explicit LogRanges(const FactorGraph& graph);

  // The log of factor f's largest entry. For a noisy rule it is only an upper bound.
  double peak(Index f) const {
    const double power = graph_.power(f);
    return power == 0 ? 0 : power * (power > 0 ? of(f).high : of(f).low);
  }
  // That less the log of its smallest entry above zero. A noisy rule counts as 0.
  double range(Index f) const {
    return std::abs(graph_.power(f)) * std::max(0.0, of(f).high - of(f).low);
  }
  // Whether it may be 0 somewhere.
  bool has_zero(Index f) const { return of(f).has_zero && graph_.power(f) != 0; }

  // The largest range.
  double widest() const;
  // The sum of the peaks, and of their absolute values.
  std::pair<double, double> sum_of_peaks() const;
  // The largest sum of ranges around one variable, with a log cardinality for each factor: a
  // product of normalised messages stays above exp(-load).
  double largest_load() const;

 private:
  struct Row {
    double low = 0, high = 0;
    bool has_zero = true;
  };
  const Row& of(Index f) const { return rows_[graph_.row_of(f)]; }

  const FactorGraph& graph_;
  std::vector<Row> rows_;
};

}  // namespace blockdai
