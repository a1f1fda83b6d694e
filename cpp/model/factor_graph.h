#pragma once

#include <vector>

#include "support/rows.h"

namespace blockdai {

inline constexpr size_t kMaxArity = 64;

// A product of tables over discrete variables. A table's axes follow its scope, the last fastest.
struct FactorGraph {
  std::vector<Index> cardinalities;
  Rows<Index> scopes;
  Rows<double> tables;
  bool is_log = false;  // the tables hold natural logs

  Index variable_count() const { return static_cast<Index>(cardinalities.size()); }
  Index factor_count() const { return scopes.size(); }
  double zero() const;  // the entry that stands for weight 0
  double one() const { return is_log ? 0 : 1; }

  // The number of joint states, as a double because it may be astronomical.
  double states(Indices variables) const {
    double product = 1;
    for (Index v : variables) product *= cardinalities[v];
    return product;
  }

  void add_factor(Indices scope, Span<const double> table) {
    scopes.push_back(scope);
    tables.push_back(table);
  }

  // Throws ModelError, naming the variable or factor at fault.
  void validate() const;

  bool has_zeros() const;
  // Writes factor f's logs to `out`.
  void log_table(Index f, double* out) const;
  // Writes factor f over its largest entry to `out`, and returns the log of that entry.
  double scaled_table(Index f, double* out) const;
  // The log of factor f's largest entry over its smallest one above zero.
  double log_range(Index f) const;
  // The largest sum of log_range around one variable, with a log cardinality for each factor:
  // a product of normalised messages stays above exp(-load).
  double largest_load() const;
  // The log of the product of all factors.
  double log_score(Indices assignment) const;
};

}  // namespace blockdai
