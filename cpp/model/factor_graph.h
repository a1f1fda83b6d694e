// The model: a factor graph (Kschischang, Frey and Loeliger, 2001).
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/rules.h"
#include "support/deadline.h"
#include "support/errors.h"
#include "support/rows.h"
#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {

// A product of factors over discrete variables. A factor is a scope and a row of `tables`, which
// other factors may share, raised to a power. The row is a table whose axes follow the scope, the
// last fastest, or else the few numbers of a rule.
//
// In a plain model the last three lists are empty, and tables[f] is the table of factor f. Code
// that takes any model reads factors through the functions below.
struct FactorGraph {
  std::vector<Index> cardinalities;
  Rows<Index> scopes;
  Rows<double> tables;
  bool is_log = false;  // the tables hold natural logs
  // From a .wcsp file, which forbids assignments whose log score is this or less. The core only
  // carries it: compare it with the score that most_probable returns.
  double score_floor = -kInfinity;
  std::vector<Index> rows;     // of each factor; empty if factor f has row f
  std::vector<double> powers;  // of each factor, where 0 gives ones; empty if all are 1
  std::vector<Form> forms;     // of each row; empty if all are tables

  Index variable_count() const { return static_cast<Index>(cardinalities.size()); }
  Index factor_count() const { return scopes.size(); }
  // The entries that stand for the weights 0 and 1.
  double zero() const { return is_log ? -kInfinity : 0; }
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
  void add_factor(Indices scope, Span<const double> row, Form form = Form::kTable,
                  double power = 1);
  // The same with a row that is already stored.
  void share_row(Indices scope, Index row, double power = 1);
  // Adds a factor whose table is full of `fill`, and returns that table.
  Span<double> add_table(Indices scope, double fill);
  // Throws ModelError, naming the variable or factor at fault.
  void validate() const;

  bool is_plain() const { return rows.empty() && powers.empty() && forms.empty(); }
  bool has_rules() const { return !forms.empty(); }
  bool has_noisy_rules() const;
  // Whether some factor may be 0 somewhere.
  bool has_zeros() const;
  // Whether each variable has two states, and each factor is a table over at most two variables.
  bool is_binary_pairwise() const;

  Index row_of(Index f) const { return rows.empty() ? f : rows[f]; }
  Span<const double> row(Index f) const { return tables[row_of(f)]; }
  double power(Index f) const { return powers.empty() ? 1 : powers[f]; }
  Form form(Index f) const { return forms.empty() ? Form::kTable : forms[row_of(f)]; }
  bool is_table(Index f) const { return form(f) == Form::kTable; }
  // Factor f must have a rule.
  Rule rule(Index f) const { return {form(f), scopes[f], cardinalities, row(f), is_log}; }

  // The entries of factor f's table, and of all tables if none were shared. A rule has none.
  size_t table_size(Index f) const { return is_table(f) ? row(f).size() : 0; }
  double table_entries() const;
  // Where each factor's table would begin if all stood one after another, and then their end.
  std::vector<size_t> table_offsets() const;
  // About what it takes to build such a model from another.
  double ticks_to_copy() const {
    return 300 + 25.0 * scopes.values.size() + 2.0 * tables.values.size();
  }
  // Whether the tables, written out, would be many times the size of the model.
  bool is_mostly_shared() const;

  // The log of a stored entry, raised to a power.
  double to_log(double entry, double to_power = 1) const {
    return to_power == 0 ? 0 : to_power * (is_log ? entry : std::log(entry));
  }
  // The next four take a factor that is a table.
  double log_entry(Index f, size_t entry) const { return to_log(row(f)[entry], power(f)); }
  bool is_zero(Index f, size_t entry) const { return row(f)[entry] == zero() && power(f) != 0; }
  // Writes its logs to `out`.
  void log_table(Index f, double* out) const;
  // Writes it over its largest entry to `out`, and returns the log of that entry.
  double scaled_table(Index f, double* out) const;

  // The log of factor f, and of the product of all factors, at an assignment to all variables.
  double log_value(Index f, Indices assignment) const {
    return is_table(f) ? log_entry(f, entry_at(scopes[f], assignment))
                       : rule(f).log_value(assignment);
  }
  double log_score(Indices assignment) const;
};

// Writes table f over its largest entry to `out`, in the semiring's arithmetic, and returns the log
// of that entry. Throws ImpossibleEvidenceError if the table is all zeros.
template <class Semiring>
double load_table(const FactorGraph& graph, Index f, double* out) {
  if (!Semiring::is_log) return graph.scaled_table(f, out);
  graph.log_table(f, out);
  double* end = out + graph.table_size(f);
  const double largest = *std::max_element(out, end);
  if (largest == Semiring::zero) throw ImpossibleEvidenceError();
  for (; out != end; ++out) *out -= largest;
  return largest;
}

// Copies factors into other models, so that those which shared a row still do.
class FactorCopier {
 public:
  // `from` must outlive it.
  explicit FactorCopier(const FactorGraph& from) : from_(from) {}
  // Adds factor f to `into`, over `scope`.
  void copy(Index f, Indices scope, FactorGraph& into);
  // Call it before copying into another model.
  void forget();

 private:
  const FactorGraph& from_;
  std::vector<Index> copies_,
      copied_;  // the new row of each old one or -1, and those that have one
};

}  // namespace blockdai
