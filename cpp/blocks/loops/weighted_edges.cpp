#include "blocks/loops/weighted_edges.h"

#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

// The root of the mean square contingency of a table: for binary variables, their correlation.
double correlation(Span<const double> table, size_t columns, std::vector<double>& column_sums) {
  column_sums.assign(columns, 0);
  for (const double* row = table.begin(); row != table.end(); row += columns) {
    for (size_t c = 0; c < columns; ++c) column_sums[c] += row[c];
  }
  double sum = -1;
  for (const double* row = table.begin(); row != table.end(); row += columns) {
    const double row_sum = total<SumProduct>(row, columns);
    for (size_t c = 0; c < columns; ++c) {
      if (row[c] > 1e-100) sum += row[c] * row[c] / (row_sum * column_sums[c]);
    }
  }
  return std::sqrt(std::clamp(sum, 0.0, 1.0));
}

// The strength of each pair of variables in each factor, in the order of the factors.
std::vector<float> strengths(const FactorGraph& model, const Deadline& deadline) {
  constexpr double kLeast = 1e-4;  // so that a model which fits one block becomes one
  // A third variable can hide a dependence, as in a parity check or a noisy-or.
  constexpr double kLeastAmongThree = 0.5;
  std::vector<float> result;
  std::vector<double> weights, pair_table, scratch;
  Pacer pacer(deadline);
  for (Index f = 0; f < model.factor_count(); ++f) {
    const Indices scope = model.scopes[f];
    if (scope.size() < 2) continue;
    weights.resize(model.table_size(f));
    model.scaled_table(f, weights.data());
    const double least = scope.size() > 2 ? kLeastAmongThree : kLeast;
    for (size_t a = 0; a < scope.size(); ++a) {
      for (size_t b = a + 1; b < scope.size(); ++b) {
        pacer.did(weights.size());
        if (scope.size() > 2) {
          const Index pair[] = {scope[a], scope[b]};
          pair_table.assign(static_cast<size_t>(model.states({pair, 2})), 0);
          walk(scope, {pair, 2}, model.cardinalities,
               [&](size_t i, size_t j) { pair_table[j] += weights[i]; });
        }
        const double found = correlation(scope.size() > 2 ? pair_table : weights,
                                         model.cardinalities[scope[b]], scratch);
        result.push_back(static_cast<float>(least + (1 - least) * found));
      }
    }
  }
  return result;
}

}  // namespace

Rows<WeightedEdge> weighted_edges(const FactorGraph& model, const Deadline& deadline) {
  const std::vector<float> all = strengths(model, deadline);
  return Rows<WeightedEdge>::collect(model.variable_count(), [&](auto emit) {
    const float* strength = all.data();
    for (Index f = 0; f < model.factor_count(); ++f) {
      const Indices scope = model.scopes[f];
      for (size_t a = 0; a < scope.size(); ++a) {
        for (size_t b = a + 1; b < scope.size(); ++b, ++strength) {
          emit(scope[a], WeightedEdge{.other = scope[b], .factor = f, .strength = *strength});
          emit(scope[b], WeightedEdge{.other = scope[a], .factor = f, .strength = *strength});
        }
      }
    }
  });
}

}  // namespace blockdai
