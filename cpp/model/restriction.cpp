#include "model/restriction.h"

#include <algorithm>
#include <cmath>

#include "support/errors.h"

namespace blockdai {
namespace {

bool keeps_everything(const FactorGraph& graph, const Domains& domains) {
  const auto holds = [](const auto& values, auto value) {
    return std::find(values.begin(), values.end(), value) != values.end();
  };
  const auto& starts = graph.scopes.offsets;
  const bool has_constant = std::adjacent_find(starts.begin(), starts.end()) != starts.end();
  return !has_constant && !holds(graph.cardinalities, 1) && !holds(domains.values, 0);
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
    : full_(full), unchanged_(keeps_everything(full, domains)) {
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

  auto& scopes = restricted_.scopes;
  auto& entries = restricted_.tables.values;
  scopes.values.reserve(full.scopes.values.size());
  entries.reserve(full.tables.values.size());
  for (Index f = 0; f < full.factor_count(); ++f) {
    const auto table = full.tables[f];
    bool whole = true;
    for (Index v : full.scopes[f]) {
      if (renamed[v] >= 0) scopes.values.push_back(renamed[v]);
      whole = whole && static_cast<Index>(states_[v].size()) == full.cardinalities[v];
    }
    if (whole) {
      entries.insert(entries.end(), table.begin(), table.end());
    } else {
      for_each_entry(f, [&](size_t entry) { entries.push_back(table[entry]); });
    }
    if (scopes.values.size() > scopes.offsets.back()) {
      scopes.end_row();
      restricted_.tables.end_row();
    } else {
      if (entries.back() == full.zero()) throw ImpossibleEvidenceError();
      log_constant_ += full.is_log ? entries.back() : std::log(entries.back());
      entries.pop_back();
    }
  }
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
    const Indices scope = full_.scopes[f];
    const bool dropped =
        std::all_of(scope.begin(), scope.end(), [&](Index v) { return states_[v].size() == 1; });
    for_each_entry(f, [&](size_t entry) { answer.joints[f][entry] = dropped ? 1 : *next++; });
  }
  return answer;
}

std::vector<Index> Restriction::expand(const std::vector<Index>& assignment) const {
  if (unchanged_) return assignment;
  std::vector<Index> full(full_.variable_count());
  const Index* next = assignment.data();
  for (Index v = 0; v < full_.variable_count(); ++v) {
    full[v] = states_[v][states_[v].size() == 1 ? 0 : *next++];
  }
  return full;
}

}  // namespace blockdai
