#include "model/factor_graph.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/deadline.h"
#include "support/errors.h"

namespace blockdai {

double FactorGraph::zero() const { return is_log ? -kInfinity : 0; }

double FactorGraph::states() const {
  return std::accumulate(cardinalities.begin(), cardinalities.end(), 1.0, std::multiplies());
}

void FactorGraph::validate() const {
  validate_cardinalities();
  if (tables.size() != scopes.size()) throw ModelError("each scope needs exactly one table");
  for (Index f = 0; f < factor_count(); ++f) {
    validate_scope(f, kMaxArity);
    validate_size(f, tables[f].size());
    validate_entries(f, tables[f]);
  }
}

void FactorGraph::validate_cardinalities() const {
  for (Index v = 0; v < variable_count(); ++v) {
    if (cardinalities[v] < 1) {
      throw ModelError(
          text("variable ", v, " has ", cardinalities[v], " states; it needs one or more"));
    }
  }
}

void FactorGraph::validate_scope(Index f, size_t most_variables) const {
  const Indices scope = scopes[f];
  if (scope.size() > most_variables) {
    throw ModelError(
        text("factor ", f, " has ", scope.size(), " variables; the limit is ", most_variables));
  }
  for (const Index* v = scope.begin(); v != scope.end(); ++v) {
    if (*v < 0 || *v >= variable_count()) {
      throw ModelError(text("factor ", f, " names variable ", *v, ", but the variables are 0 to ",
                            variable_count() - 1));
    }
    if (std::find(scope.begin(), v, *v) != v) {
      throw ModelError(
          text("factor ", f, " has variable ", *v, " twice in its scope; list each once"));
    }
  }
}

void FactorGraph::validate_size(Index f, size_t entries) const {
  if (states(scopes[f]) == static_cast<double>(entries)) return;
  throw ModelError(text("factor ", f, " has ", entries, " entries, but its scope has ",
                        states(scopes[f]), " joint states"));
}

void FactorGraph::validate_entries(Index f, Span<const double> entries) const {
  for (const double entry : entries) {
    if (entry < kInfinity && (is_log || entry >= 0)) continue;
    const char* fault = std::isnan(entry)   ? "a NaN"
                        : std::isinf(entry) ? "an infinite"
                                            : "a negative";
    throw ModelError(text("factor ", f, " has ", fault, " entry; ",
                          is_log ? "log-potentials must be finite or -inf"
                                 : "weights must be finite and at least 0 (for log-potentials, "
                                   "pass log=True)"));
  }
}

bool FactorGraph::has_zeros() const {
  return std::find(tables.values.begin(), tables.values.end(), zero()) != tables.values.end();
}

bool FactorGraph::is_binary_pairwise() const {
  for (Index f = 0; f < factor_count(); ++f) {
    if (scopes[f].size() > 2) return false;
  }
  return std::count(cardinalities.begin(), cardinalities.end(), 2) == variable_count();
}

void FactorGraph::log_table(Index f, double* out) const {
  for (const double entry : tables[f]) *out++ = is_log ? entry : std::log(entry);
}

double FactorGraph::scaled_table(Index f, double* out) const {
  const auto table = tables[f];
  const double largest = *std::max_element(table.begin(), table.end());
  if (largest == zero()) throw ImpossibleEvidenceError();
  for (const double entry : table) *out++ = is_log ? std::exp(entry - largest) : entry / largest;
  return is_log ? largest : std::log(largest);
}

double FactorGraph::log_peak(Index f) const {
  const double largest = *std::max_element(tables[f].begin(), tables[f].end());
  return is_log ? largest : std::log(largest);
}

double FactorGraph::log_range(Index f) const {
  const double nothing = zero();
  double low = kInfinity, high = nothing;
  for (const double entry : tables[f]) {
    if (entry != nothing) low = std::min(low, entry);
    high = std::max(high, entry);
  }
  if (high == nothing) return 0;
  if (is_log) return high - low;
  const double ratio = high / low;
  return ratio < kInfinity ? std::log(ratio) : std::log(high) - std::log(low);
}

double FactorGraph::largest_load() const {
  std::vector<double> ranges(variable_count(), 0);
  std::vector<Index> degrees(variable_count(), 0);
  for (Index f = 0; f < factor_count(); ++f) {
    const double range = log_range(f);
    for (Index v : scopes[f]) {
      ranges[v] += range;
      ++degrees[v];
    }
  }
  double largest = 0;
  for (Index v = 0; v < variable_count(); ++v) {
    const double log_cardinality = cardinalities[v] == 2 ? M_LN2 : std::log(cardinalities[v]);
    largest = std::max(largest, ranges[v] + degrees[v] * log_cardinality);
  }
  return largest;
}

double FactorGraph::log_score(Indices assignment) const {
  double score = 0;
  for (Index f = 0; f < factor_count(); ++f) {
    const double entry = tables[f][entry_at(scopes[f], assignment)];
    score += is_log ? entry : std::log(entry);
  }
  return score;
}

}  // namespace blockdai
