#include "approximate/bounds/bounds.h"
#include "logic/valid_assignment.h"
#include "model/log_ranges.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

// Adds to out[s] the expected log of factor f given that v is in state s. An entry counts if its
// other states are possible, however small their product.
void add_expected_logs(const FactorGraph& graph, Index f, Index v, const Rows<double>& q,
                       std::vector<double>& out) {
  const Indices scope = graph.scopes[f];
  Index states[kMaxArity];
  std::fill_n(states, scope.size(), 0);
  for (size_t i = 0; i < graph.table_size(f); ++i) {
    double weight = 1;
    bool is_possible = true;
    Index own = 0;
    for (size_t axis = 0; axis < scope.size(); ++axis) {
      if (scope[axis] == v) {
        own = states[axis];
        continue;
      }
      weight *= q[scope[axis]][states[axis]];
      is_possible = is_possible && q[scope[axis]][states[axis]] > 0;
    }
    if (is_possible) out[own] += graph.is_zero(f, i) ? Logs::zero : weight * graph.log_entry(f, i);
    next_states(states, scope, graph.cardinalities);
  }
}

// The expected log score under q plus its entropy, less what rounding may have added. It is summed
// afresh, since a running total would keep the rounding of a start that paid a huge penalty.
double free_energy_bound(const FactorGraph& graph, const Rows<double>& q) {
  double bound = 0, magnitude = 0;
  const auto add = [&](double chance, double log) {
    if (chance == 0) return;
    bound += chance * log;
    magnitude += chance * std::abs(log);
  };
  for (const double chance : q.values) add(chance, -std::log(chance));
  std::vector<double> logs;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const Index v = graph.scopes[f][0];
    logs.assign(q[v].size(), 0);
    add_expected_logs(graph, f, v, q, logs);
    for (size_t s = 0; s < logs.size(); ++s) add(q[v][s], logs[s]);
  }
  magnitude += LogRanges(graph).sum_of_peaks().second;  // terms of both signs may have cancelled
  return bound - 2 * rounding_of(magnitude, graph.factor_count());
}

}  // namespace

double mean_field_lower_bound(const FactorGraph& graph, const Rows<double>& beliefs,
                              double max_memory, const Deadline& deadline) {
  constexpr double kMostSearch = 1e8, kLeastGain = 1e-3;
  constexpr double kWorkPerEntry = 4e-8;  // of a sweep and the last sum
  double score = -kInfinity;
  Rows<double> q;
  attempt([&] {
    const auto start = find_valid_assignment(graph, beliefs, kMostSearch, max_memory, deadline);
    if (!start) return;
    score = graph.log_score(*start);
    score -= rounding_of(std::abs(score) + 2 * LogRanges(graph).sum_of_peaks().second,
                         graph.factor_count());
    if (graph.has_rules() || kWorkPerEntry * graph.table_entries() > deadline.remaining()) return;
    q = Rows<double>::with_sizes(graph.cardinalities);
    for (Index v = 0; v < q.size(); ++v) q[v][(*start)[v]] = 1;

    const Rows<Index> factors_of = transpose(graph.scopes, graph.variable_count());
    std::vector<double> logs;
    Pacer pacer(deadline);
    for (double gain = kInfinity; gain > kLeastGain;) {
      gain = 0;
      for (Index v = 0; v < q.size(); ++v) {
        logs.assign(q[v].size(), 0);
        for (const Index f : factors_of[v]) {
          pacer.did(8 * graph.table_size(f));
          add_expected_logs(graph, f, v, q, logs);
        }
        // The bound gains the divergence of the old distribution from the new.
        const double peak = total<LogMax>(logs.data(), logs.size());
        for (double& value : logs) value -= peak;
        gain += total<LogSum>(logs.data(), logs.size());
        for (size_t s = 0; s < logs.size(); ++s)
          gain -= q[v][s] > 0 ? q[v][s] * (logs[s] - std::log(q[v][s])) : 0;
        if (to_probabilities<Logs>(logs)) std::copy(logs.begin(), logs.end(), q[v].begin());
      }
    }
  });
  return q.size() > 0 ? free_energy_bound(graph, q) : score;
}

}  // namespace blockdai
