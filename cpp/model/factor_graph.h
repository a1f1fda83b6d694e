// The model: a factor graph (Kschischang, Frey and Loeliger, 2001).
#pragma once

#include <vector>

#include "support/deadline.h"
#include "support/errors.h"
#include "support/rows.h"
#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {

// A product of tables over discrete variables. A table's axes follow its scope, the last fastest.
struct FactorGraph {
  std::vector<Index> cardinalities;
  Rows<Index> scopes;
  Rows<double> tables;
  bool is_log = false;  // the tables hold natural logs
  // From a .wcsp file, which forbids assignments whose log score is this or less. The core only
  // carries it: compare it with the score that most_probable returns.
  double score_floor = -kInfinity;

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
  double states() const;  // of all variables

  // The position in a table over `scope` of an assignment to all variables.
  size_t entry_at(Indices scope, Indices assignment) const {
    size_t entry = 0;
    for (Index v : scope) entry = entry * cardinalities[v] + assignment[v];
    return entry;
  }

  // Copies both. Nothing is checked until validate().
  void add_factor(Indices scope, Span<const double> table) {
    scopes.push_back(scope);
    tables.push_back(table);
  }

  // Throws ModelError, naming the variable or factor at fault.
  void validate() const;
  // Its parts, for a model whose tables lie elsewhere.
  void validate_cardinalities() const;
  void validate_scope(Index f, size_t most_variables) const;
  void validate_size(Index f, size_t entries) const;
  void validate_entries(Index f, Span<const double> entries) const;

  // Whether some entry stands for weight 0.
  bool has_zeros() const;
  // Whether each variable has two states, and each factor at most two variables.
  bool is_binary_pairwise() const;
  // Writes factor f's logs to `out`.
  void log_table(Index f, double* out) const;
  // Writes factor f over its largest entry to `out`, and returns the log of that entry.
  double scaled_table(Index f, double* out) const;
  // The log of factor f's largest entry.
  double log_peak(Index f) const;
  // The log of factor f's largest entry over its smallest one above zero.
  double log_range(Index f) const;
  // The largest sum of log_range around one variable, with a log cardinality for each factor:
  // a product of normalised messages stays above exp(-load).
  double largest_load() const;
  // The log of the product of all factors.
  double log_score(Indices assignment) const;
};

// Writes factor f over its largest entry to `out`, in the semiring's arithmetic, and returns the
// log of that entry. Throws ImpossibleEvidenceError if the table is all zeros.
template <class Semiring>
double load_table(const FactorGraph& graph, Index f, double* out) {
  if (!Semiring::is_log) return graph.scaled_table(f, out);
  graph.log_table(f, out);
  double* end = out + graph.tables[f].size();
  const double largest = *std::max_element(out, end);
  if (largest == Semiring::zero) throw ImpossibleEvidenceError();
  for (; out != end; ++out) *out -= largest;
  return largest;
}

}  // namespace blockdai
