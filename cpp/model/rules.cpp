#include "model/rules.h"

#include <bit>
#include <cmath>

#include "tables/semiring.h"

namespace blockdai {
namespace {

size_t states_of(Indices variables, Indices cardinalities) {
  size_t states = 0;
  for (const Index v : variables) states += cardinalities[v];
  return states;
}

}  // namespace

Rule::Rule(Form form, Indices scope, Indices cardinalities, Span<const double> row, bool is_log)
    : form(form),
      scope(scope),
      cardinalities(cardinalities),
      row(row),
      is_log(is_log),
      inputs(static_cast<Index>(scope.size()) - has_child(form)),
      levels(2) {
  if (has_child(form) || (form == Form::kParity && !scope.empty()))
    levels = cardinalities[scope.back()];
  if (form == Form::kNoisyTop)
    levels = static_cast<Index>(row.size() / (states_of(scope, cardinalities) + 1));
  if (form == Form::kCount) {
    for (levels = inputs + 1; levels > 2 && row[levels - 2] == row.back();) --levels;
  }
}

bool Rule::fits(Form form, Indices scope, Indices cardinalities, Span<const double> row) {
  if (scope.empty()) return false;
  const size_t states = states_of(scope, cardinalities), last = cardinalities[scope.back()];
  if (has_child(form)) return row.size() == (states - last + 1) * last;
  const size_t size = form == Form::kParity ? last : 2;
  if (any_item(scope, [&](Index v) { return std::cmp_not_equal(cardinalities[v], size); }))
    return false;
  if (form == Form::kParity && size == 2) return row.size() <= 1;
  if (form == Form::kParity) {
    return size > 1 && std::has_single_bit(size) &&
           (row.empty() ||
            (row.size() == 1 && row[0] >= 1 && row[0] < size && row[0] == std::floor(row[0])));
  }
  if (form == Form::kCount) return row.size() == scope.size() + 1;
  return form == Form::kClause && row.size() == scope.size() &&
         std::all_of(row.begin(), row.end(), [](double state) { return state == 0 || state == 1; });
}

double Rule::log_at_level(Index level) const {
  if (form == Form::kCount) return is_log ? row[level] : std::log(row[level]);
  const Index wanted = form == Form::kParity ? parity() : levels - 1;
  return level == wanted ? Logs::one : Logs::zero;
}

double Rule::log_value(Indices assignment) const {
  if (!is_noisy(form)) {
    Index level = 0;
    for (Index i = 0; i < inputs; ++i) level = combine(level, level_of(i, assignment[scope[i]]));
    return log_at_level(level);
  }
  const double *drawn = row.data(), *leak = row.end() - levels;
  std::vector<double> logs, next;
  for (Index s = 0; s < levels; ++s) logs.push_back(std::log(leak[s]));
  for (Index i = 0; i < inputs; drawn += cardinalities[scope[i++]] * levels) {
    next.assign(levels, Logs::zero);
    for (Index z = 0; z < levels; ++z) {
      const double chance = std::log(drawn[assignment[scope[i]] * levels + z]);
      for (Index s = 0; s < levels; ++s)
        next[combine(s, z)] = LogSum::plus(next[combine(s, z)], logs[s] + chance);
    }
    logs.swap(next);
  }
  return has_child(form) ? logs[assignment[scope.back()]] : logs.back();
}

}  // namespace blockdai
