#include "model/factor_graph.h"

#include <functional>
#include <numeric>

#include "tables/semiring.h"

namespace blockdai {
namespace {

// Lengthens a list that stays empty while all its items are `usual`.
template <class T>
void append(std::vector<T>& list, size_t count, T usual, T item) {
  if (list.empty() && item == usual) return;
  list.resize(count, usual);
  list.push_back(item);
}

}  // namespace

double FactorGraph::states() const {
  return std::accumulate(cardinalities.begin(), cardinalities.end(), 1.0, std::multiplies());
}

void FactorGraph::add_factor(Indices scope, Span<const double> row, Form form, double power) {
  append(forms, tables.size(), Form::kTable, form);
  tables.push_back(row);
  share_row(scope, tables.size() - 1, power);
}

void FactorGraph::share_row(Indices scope, Index row, double power) {
  if (rows.empty() && row != factor_count()) {
    rows.resize(factor_count());
    std::iota(rows.begin(), rows.end(), 0);
  }
  if (!rows.empty() || row != factor_count()) rows.push_back(row);
  append(powers, factor_count(), 1.0, power);
  scopes.push_back(scope);
}

Span<double> FactorGraph::add_table(Indices scope, double fill) {
  append(forms, tables.size(), Form::kTable, Form::kTable);
  share_row(scope, tables.size());
  return tables.add_row(static_cast<size_t>(states(scope)), fill);
}

bool FactorGraph::has_noisy_rules() const {
  return std::any_of(forms.begin(), forms.end(), Rule::is_noisy);
}

bool FactorGraph::has_zeros() const {
  if (!has_rules()) return contains(tables.values, zero());
  for (Index r = 0; r < tables.size(); ++r) {
    if (forms[r] == Form::kParity || forms[r] == Form::kClause ||
        contains(tables[r], Rule::is_noisy(forms[r]) ? 0 : zero()))
      return true;
  }
  return false;
}

bool FactorGraph::is_binary_pairwise() const {
  for (Index f = 0; f < factor_count(); ++f) {
    if (scopes[f].size() > 2) return false;
  }
  return !has_rules() &&
         std::count(cardinalities.begin(), cardinalities.end(), 2) == variable_count();
}

double FactorGraph::table_entries() const {
  if (is_plain()) return static_cast<double>(tables.values.size());
  double entries = 0;
  for (Index f = 0; f < factor_count(); ++f) entries += static_cast<double>(table_size(f));
  return entries;
}

std::vector<size_t> FactorGraph::table_offsets() const {
  if (is_plain()) return tables.offsets;
  std::vector<size_t> offsets{0};
  for (Index f = 0; f < factor_count(); ++f) offsets.push_back(offsets.back() + table_size(f));
  return offsets;
}

bool FactorGraph::is_mostly_shared() const {
  return table_entries() > 4.0 * (tables.values.size() + scopes.values.size());
}

void FactorGraph::log_table(Index f, double* out) const {
  const double own_power = power(f);
  for (const double entry : row(f)) *out++ = to_log(entry, own_power);
}

double FactorGraph::scaled_table(Index f, double* out) const {
  const Span<const double> table = row(f);
  if (!is_log && power(f) == 1) {
    const double largest = total<LogMax>(table.data(), table.size());
    if (largest == 0) throw ImpossibleEvidenceError();
    for (const double entry : table) *out++ = entry / largest;
    return std::log(largest);
  }
  const double largest = load_table<Logs>(*this, f, out);
  for (size_t i = 0; i < table.size(); ++i) out[i] = std::exp(out[i]);
  return largest;
}

double FactorGraph::log_score(Indices assignment) const {
  // A log takes longer than all else here, so weights are multiplied up while a double holds them.
  constexpr double kSafe = 1e150;
  const auto is_safe = [](double weight) { return weight > 1 / kSafe && weight < kSafe; };
  double score = 0, product = 1;
  if (has_rules() || !powers.empty()) {
    for (Index f = 0; f < factor_count(); ++f) score += log_value(f, assignment);
    return score;
  }
  for (Index f = 0; f < factor_count(); ++f) {
    const Indices scope = scopes[f];
    const double entry =
        row(f)[scope.size() == 1   ? assignment[scope[0]]
               : scope.size() == 2 ? size_t{1} * assignment[scope[0]] * cardinalities[scope[1]] +
                                         assignment[scope[1]]
                                   : entry_at(scope, assignment)];
    if (is_log || !is_safe(entry)) {
      score += to_log(entry);
    } else if (!is_safe(product *= entry)) {
      score += std::log(std::exchange(product, 1));
    }
  }
  return score + std::log(product);
}

void FactorCopier::copy(Index f, Indices scope, FactorGraph& into) {
  if (!from_.rows.empty()) {
    copies_.resize(from_.tables.size(), -1);
    Index& copy = copies_[from_.rows[f]];
    if (copy >= 0) return into.share_row(scope, copy, from_.power(f));
    copy = into.tables.size();
    copied_.push_back(from_.rows[f]);
  }
  into.add_factor(scope, from_.row(f), from_.form(f), from_.power(f));
}

void FactorCopier::forget() {
  for (const Index row : copied_) copies_[row] = -1;
  copied_.clear();
}

}  // namespace blockdai
