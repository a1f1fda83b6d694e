#include "approximate/bounds/bounds.h"
#include "approximate/ijgp/join_graph.h"
#include "model/log_ranges.h"
#include "support/memory.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

// The log of the sum of the values to the power p, to the power 1 / p. For an infinite p, the
// largest.
double log_norm(const double* logs, size_t count, size_t stride, double p) {
  double largest = Logs::zero, sum = 0;
  for (size_t i = 0; i < count; ++i) largest = std::max(largest, logs[i * stride]);
  if (largest == Logs::zero || count == 1 || p == kInfinity) return largest;
  for (size_t i = 0; i < count; ++i) sum += std::exp(p * (logs[i * stride] - largest));
  return largest + std::log(sum) / p;
}

// Makes the tables agree on their first variable, and keeps their product.
void match_moments(std::vector<std::vector<double>>& tables, size_t size, double p) {
  const double count = tables.size();
  std::vector<double> moments(tables.size());
  for (size_t s = 0; count > 1 && s < size; ++s) {
    double mean = 0;
    for (size_t t = 0; t < tables.size(); ++t) {
      const size_t rest = tables[t].size() / size;
      mean += (moments[t] = log_norm(&tables[t][s * rest], rest, 1, p)) / count;
    }
    for (size_t t = 0; t < tables.size(); ++t) {
      const size_t rest = tables[t].size() / size;
      for (size_t i = 0; i < rest; ++i) tables[t][s * rest + i] += Logs::over(mean, moments[t]);
    }
  }
}

// Adds a margin for rounding. Only assignments that score near the bound could exceed it, and the
// size of their terms is limited by the bound and the tables' largest entries. So a huge penalty
// elsewhere in a table does not widen the margin.
double raised_for_rounding(const FactorGraph& graph, double bound) {
  if (bound == Logs::zero) return bound;
  const double magnitude = std::abs(bound) + 2 * LogRanges(graph).sum_of_peaks().second;
  return bound + rounding_of(magnitude, graph.factor_count());
}

}  // namespace

double crude_upper_bound(const FactorGraph& graph) {
  double bound = LogRanges(graph).sum_of_peaks().first;
  for (const Index size : graph.cardinalities) bound += std::log(size);
  return raised_for_rounding(graph, bound);
}

double mini_bucket_upper_bound(const FactorGraph& graph, Indices order, Index summed, double states,
                               double max_memory, const Deadline& deadline) {
  const JoinGraph joins(graph, order, {.variables = graph.variable_count(), .states = states},
                        deadline);
  require_memory("the bound on log Z", 2 * sizeof(double) * joins.cost(graph), max_memory);
  std::vector<std::vector<double>> messages(joins.size()), tables;
  std::vector<double> logs;
  Pacer pacer(deadline);
  double bound = 0;
  for (Index first = 0, c = 0; c < joins.size(); first = c, --summed) {
    const Index v = joins.clusters[first][0];
    for (tables.clear(); c < joins.size() && joins.clusters[c][0] == v; ++c) {
      std::vector<double>& table =
          tables.emplace_back(static_cast<size_t>(graph.states(joins.clusters[c])));
      const auto add = [&](Indices scope, const std::vector<double>& values) {
        pacer.did(100 + 6 * table.size());
        walk(joins.clusters[c], scope, graph.cardinalities,
             [&](size_t i, size_t j) { table[i] += values[j]; });
      };
      for (const Index f : joins.factors[c]) {
        logs.resize(graph.table_size(f));
        graph.log_table(f, logs.data());
        add(graph.scopes[f], logs);
      }
      for (const Index e : joins.earlier[c]) {
        if (const Index from = joins.edges[e].from; from < first)
          add(joins.labels[e], std::exchange(messages[from], {}));
      }
    }
    const size_t size = graph.cardinalities[v];
    const double p = summed > 0 ? tables.size() : kInfinity;
    match_moments(tables, size, p);
    for (size_t t = 0; t < tables.size(); ++t) {  // Holder's inequality
      const size_t rest = tables[t].size() / size;
      for (size_t i = 0; i < rest; ++i)
        messages[first + t].push_back(log_norm(&tables[t][i], size, rest, p));
      if (joins.clusters[first + t].size() == 1) bound += messages[first + t][0];
    }
  }
  return raised_for_rounding(graph, bound);
}

double growing_upper_bound(const FactorGraph& graph, Indices order, Index summed, double max_memory,
                           const Deadline& deadline) {
  double bound = kInfinity, work = 0;
  attempt([&] {
    for (double states = 16; 4 * work < deadline.remaining() && states < 1e9; states *= 8) {
      const double start = work_done();
      bound = std::min(bound,
                       mini_bucket_upper_bound(graph, order, summed, states, max_memory, deadline));
      work = work_done() - start;
    }
  });
  return bound;
}

}  // namespace blockdai
