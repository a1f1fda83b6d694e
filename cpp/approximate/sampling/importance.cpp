#include "approximate/sampling/importance.h"

#include <cmath>

#include "tables/semiring.h"

namespace blockdai {

double WeightTotals::add(double log_weight, double& rescale) {
  ++count;
  rescale = 1;
  if (log_weight == -kInfinity) return 0;
  if (log_weight > log_scale) {
    rescale = std::exp(log_scale - log_weight);
    log_scale = log_weight;
    sum *= rescale;
    squares *= rescale * rescale;
  }
  const double weight = std::exp(log_weight - log_scale);
  sum += weight;
  squares += weight * weight;
  return weight;
}

double WeightTotals::log_mean_error() const {
  const double size = effective_size();
  if (size <= 1) return kInfinity;
  return std::sqrt(std::max(1 / size - 1 / count, 1 / count / count)) + 4 / (size - 1) +
         40 / size / size;
}

bool WeightTotals::is_better_than(const WeightTotals& other) const {
  constexpr double kFar = 3;
  if (sum == 0 || other.sum == 0) return sum > 0;
  const double gap = log_mean() - other.log_mean();
  return std::abs(gap) > kFar ? gap > 0 : effective_size() > other.effective_size();
}

WeightTotals try_out(Proposal& proposal, const Deadline& deadline) {
  WeightTotals totals;
  double rescale;
  proposal.run(deadline,
               [&](double log_weight, const Proposal::Draw&) { totals.add(log_weight, rescale); });
  return totals;
}

WeightedCounts::WeightedCounts(const FactorGraph& graph, Query query) : graph_(graph) {
  sums_.shape_like(graph, query);
}

void WeightedCounts::add(double log_weight, const Proposal::Draw& draw, int draws) {
  double rescale;
  const double weight = totals.add(log_weight, rescale);
  for (Rows<double>* rows : {&sums_.marginals, &sums_.joints}) {
    for (size_t i = 0; rescale != 1 && i < rows->values.size(); ++i) rows->values[i] *= rescale;
  }
  for (int i = 0; i < draws && weight > 1e-9; ++i) {
    const Indices states = draw();
    count_ticks(2.0 * states.size());
    for (Index v = 0; v < graph_.variable_count(); ++v) sums_.marginals[v][states[v]] += weight;
    for (Index f = 0; f < sums_.joints.size(); ++f) {
      if (graph_.is_table(f)) sums_.joints[f][graph_.entry_at(graph_.scopes[f], states)] += weight;
    }
  }
}

Answer WeightedCounts::answer() const {
  Answer answer = sums_;
  for (Rows<double>* rows : {&answer.marginals, &answer.joints}) {
    for (Index r = 0; r < rows->size(); ++r) to_probabilities<Weights>((*rows)[r]);
  }
  // A share of n draws is off by sqrt(2 p (1 - p) / (pi n)) on average. A state that was never or
  // always drawn may still be off by about 1 / n, so p is smoothed by that much.
  const double size = totals.effective_size();
  for (const double share : answer.marginals.values) {
    const double p = (size * share + 0.5) / (size + 1);
    answer.residual += std::sqrt(p * (1 - p) / (2 * M_PI * size)) / graph_.variable_count();
  }
  answer.log_z = totals.log_mean();
  answer.exact = false;
  answer.iterations = static_cast<std::int64_t>(totals.count);
  return answer;
}

// Each row is a reservoir of one (Chao, 1982): a new sample takes it with its share of the weight
// so far. So no sample need be kept.
double resample(Proposal& proposal, int groups, double work, std::uint64_t seed,
                const std::vector<Span<Index>>& columns, const Deadline& deadline,
                const OnProgress& on_progress) {
  Random random(seed);
  WeightTotals all;
  for (int group = 0; group < groups; ++group) {
    WeightTotals own;
    const auto take = [&](double log_weight, const Proposal::Draw& draw) {
      double rescale;
      all.add(log_weight, rescale);
      const double weight = own.add(log_weight, rescale);
      if (weight == 0) return;
      const double log_miss = std::log1p(-std::min(1.0, weight / own.sum));
      for (double row = group - groups;;) {
        row += groups * (1 + std::floor(std::log1p(-random.uniform()) / log_miss));
        if (!(row < columns[0].size())) return;
        InterruptScope::poll();
        const Indices states = draw();
        for (size_t v = 0; v < columns.size(); ++v)
          columns[v][static_cast<size_t>(row)] = states[v];
      }
    };
    proposal.run(deadline.part(1.0 / (groups - group + 1), work / groups), take);
    if (own.sum == 0) return 0;
    on_progress((group + 1.0) / groups);
  }
  return all.effective_size();
}

}  // namespace blockdai
