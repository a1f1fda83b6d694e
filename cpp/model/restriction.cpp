#include "model/restriction.h"

#include <algorithm>
#include <cmath>

#include "model/conditioned_rules.h"
#include "support/errors.h"

namespace blockdai {
namespace {

bool keeps_everything(const FactorGraph& graph, const Domains& domains) {
  if (contains(graph.cardinalities, 1) || contains(domains.values, 0)) return false;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.scopes[f].size() < (graph.is_table(f) ? 1 : 2)) return false;
  }
  return true;
}

// Gives back their states to the variables of rules and shared tables, unless only one is left.
Domains widened(const FactorGraph& graph, Domains domains) {
  if (graph.is_plain() || !contains(domains.values, 0)) return domains;
  std::vector<Index> uses(graph.tables.size());
  for (const Index row : graph.rows) ++uses[row];
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.is_table(f) && (uses[graph.row_of(f)] < 2 || graph.scopes[f].size() < 2)) continue;
    for (const Index v : graph.scopes[f]) {
      if (std::count(domains[v].begin(), domains[v].end(), 1) > 1)
        std::fill(domains[v].begin(), domains[v].end(), 1);
    }
  }
  return domains;
}

}  // namespace

template <class Visit>
void Restriction::for_each_entry(Index f, Visit visit) const {
  const Indices scope = full_.scopes[f];
  size_t chosen[kMaxArity];
  std::fill_n(chosen, scope.size(), 0);
  for (bool more = true; more;) {
    size_t entry = 0;
    for (size_t axis = 0; axis < scope.size(); ++axis) {
      entry = entry * full_.cardinalities[scope[axis]] + states_[scope[axis]][chosen[axis]];
    }
    visit(entry);
    more = false;
    for (size_t axis = scope.size(); !more && axis-- > 0;) {
      more = ++chosen[axis] < states_[scope[axis]].size();
      if (!more) chosen[axis] = 0;
    }
  }
}

Restriction::Restriction(const FactorGraph& full, Domains domains)
    : full_(full), unchanged_(keeps_everything(full, domains = widened(full, std::move(domains)))) {
  if (unchanged_) return;
  restricted_.is_log = full.is_log;
  std::vector<Index> renamed(full.variable_count(), -1);
  for (Index v = 0; v < full.variable_count(); ++v) {
    for (Index state = 0; state < full.cardinalities[v]; ++state) {
      if (domains.size() == 0 || domains[v][state]) states_.values.push_back(state);
    }
    states_.end_row();
    if (states_[v].size() == 1) continue;
    renamed[v] = restricted_.variable_count();
    restricted_.cardinalities.push_back(static_cast<Index>(states_[v].size()));
    originals_.push_back(v);
  }

  restricted_.scopes.values.reserve(full.scopes.values.size());
  reserve_large(restricted_.tables.values, full.tables.values.size());
  FactorCopier copier(full);
  Slices slices;
  std::vector<Index> scope, rules;
  const auto rename = [&](Index f) {
    scope.clear();
    for (const Index v : full.scopes[f]) {
      if (renamed[v] >= 0) scope.push_back(renamed[v]);
    }
  };
  for (Index f = 0; f < full.factor_count(); ++f) {
    rename(f);
    full.is_table(f) ? add_table(f, scope, copier, slices) : rules.push_back(f);
  }
  // Last, so that the joints of the tables above come first in an answer, in their old order.
  std::vector<Index> fixed;
  for (const Index f : rules) {
    rename(f);
    if (scope.size() == full.scopes[f].size() && scope.size() > 1) {
      copier.copy(f, scope, restricted_);
      continue;
    }
    fixed.clear();
    for (const Index v : full.scopes[f]) fixed.push_back(renamed[v] < 0 ? states_[v][0] : -1);
    log_constant_ += add_conditioned_rule(full.rule(f), fixed, scope, restricted_);
  }
  count_ticks(full.ticks_to_copy());
}

void Restriction::add_table(Index f, Indices scope, FactorCopier& copier, Slices& slices) {
  const Span<const double> table = full_.row(f);
  if (scope.empty()) {
    return for_each_entry(f, [&](size_t entry) {
      if (full_.is_zero(f, entry)) throw ImpossibleEvidenceError();
      log_constant_ += full_.log_entry(f, entry);
    });
  }
  if (restricted_.states(scope) == table.size()) return copier.copy(f, scope, restricted_);
  if (!full_.rows.empty() && scope.size() > 1) {
    std::vector<Index> key{full_.row_of(f)};
    for (const Index v : full_.scopes[f])
      key.push_back(states_[v].size() == 1 ? states_[v][0] : -full_.cardinalities[v]);
    const auto [slice, is_new] = slices.try_emplace(std::move(key), restricted_.tables.size());
    if (!is_new) return restricted_.share_row(scope, slice->second, full_.power(f));
  }
  restricted_.add_factor(scope, {}, Form::kTable, full_.power(f));
  for_each_entry(f, [&](size_t entry) { restricted_.tables.values.push_back(table[entry]); });
  restricted_.tables.offsets.back() = restricted_.tables.values.size();
}

Answer Restriction::expand(Answer answer, Query query) const {
  if (unchanged_) return answer;
  const Rows<double> marginals = std::move(answer.marginals), joints = std::move(answer.joints);
  answer.shape_like(full_, query);
  answer.add_to_log_z(log_constant_);

  const double* next = marginals.values.data();
  for (Index v = 0; v < full_.variable_count(); ++v) {
    for (Index state : states_[v])
      answer.marginals[v][state] = states_[v].size() == 1 ? 1 : *next++;
  }
  next = joints.values.data();
  for (Index f = 0; query.joints && f < full_.factor_count(); ++f) {
    if (!full_.is_table(f)) continue;
    const Indices scope = full_.scopes[f];
    const bool dropped =
        std::all_of(scope.begin(), scope.end(), [&](Index v) { return states_[v].size() == 1; });
    for_each_entry(f, [&](size_t entry) { answer.joints[f][entry] = dropped ? 1 : *next++; });
  }
  return answer;
}

std::vector<Index> Restriction::expand(std::vector<Index> assignment) const {
  if (unchanged_) return assignment;
  std::vector<Index> full(full_.variable_count());
  const Index* next = assignment.data();
  for (Index v = 0; v < full_.variable_count(); ++v) {
    full[v] = states_[v][states_[v].size() == 1 ? 0 : *next++];
  }
  return full;
}

}  // namespace blockdai
