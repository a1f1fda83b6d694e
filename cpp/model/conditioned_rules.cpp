#include "model/conditioned_rules.h"

#include "tables/semiring.h"

namespace blockdai {
namespace {

// A rule over one variable becomes a table, and one over none a constant.
double add_rule(Form form, const std::vector<double>& row, Indices scope, FactorGraph& into) {
  if (scope.size() > 1) {
    into.add_factor(scope, row, form);
    return 0;
  }
  const Index only = 0, size = scope.empty() ? 1 : into.cardinalities[scope[0]];
  const Rule rule(form, {&only, scope.size()}, {&size, 1}, row, into.is_log);
  std::vector<double> logs;
  for (Index s = 0; s < size; ++s) logs.push_back(rule.log_value({&s, 1}));
  const double peak = total<LogMax>(logs.data(), logs.size());
  if (peak == Logs::zero) throw ImpossibleEvidenceError();
  if (scope.empty()) return peak;
  // Weights too far apart for doubles are stored as a root, and raised again by the factor's power.
  constexpr double kWidestRange = 600;
  double power = 1;
  for (double& value : logs) {
    if ((value -= peak) > Logs::zero && !into.is_log)
      power = std::max(power, -value / kWidestRange);
  }
  for (double& value : logs) value = into.is_log ? value : std::exp(value / power);
  into.add_factor(scope, logs, Form::kTable, power);
  return peak;
}

double add_deterministic(const Rule& rule, Indices fixed, Indices scope, FactorGraph& into) {
  Index ones = 0, parity = 0;
  std::vector<double> row;
  for (Index i = 0; i < rule.inputs; ++i) {
    if (fixed[i] >= 0) ones += rule.level_of(i, fixed[i]) > 0, parity ^= fixed[i];
    if (fixed[i] < 0 && rule.form == Form::kClause) row.push_back(rule.row[i]);
  }
  if (rule.form == Form::kClause && ones > 0) return 0;
  if (rule.form == Form::kParity && parity != rule.parity()) row = {1.0 * (parity ^ rule.parity())};
  if (rule.form == Form::kCount) row.assign(&rule.row[ones], &rule.row[ones] + scope.size() + 1);
  return add_rule(rule.form, row, scope, into);
}

// The draws of fixed parents join the leak. An observed child makes its level the top one: higher
// draws are ruled out, and for a minimum the levels are first reversed.
double add_noisy(const Rule& rule, Indices fixed, Indices scope, FactorGraph& into) {
  const bool observes = Rule::has_child(rule.form) && fixed.back() >= 0;
  const bool reverses = observes && rule.form == Form::kNoisyMin;
  const Index levels = !observes  ? rule.levels
                       : reverses ? rule.levels - fixed.back()
                                  : fixed.back() + 1;
  Rule left = rule;
  if (observes) left.form = Form::kNoisyTop;
  const auto chance = [&](const double* draw, Index z) {
    return draw[reverses ? rule.levels - 1 - z : z];
  };

  std::vector<double> row, leak, next;  // the leak in logs, since it may be a long product
  for (Index z = 0; z < levels; ++z)
    leak.push_back(std::log(chance(rule.row.end() - rule.levels, z)));
  const double* draws = rule.row.data();
  for (Index i = 0; i < rule.inputs; ++i) {
    for (Index state = 0; state < rule.cardinalities[rule.scope[i]];
         ++state, draws += rule.levels) {
      for (Index z = 0; fixed[i] < 0 && z < levels; ++z) row.push_back(chance(draws, z));
      if (fixed[i] != state) continue;
      next.assign(levels, Logs::zero);
      for (Index z = 0; z < levels; ++z) {
        for (Index s = 0; s < levels; ++s) {
          double& sum = next[left.combine(s, z)];
          sum = LogSum::plus(sum, leak[s] + std::log(chance(draws, z)));
        }
      }
      leak.swap(next);
    }
  }
  const double peak = scope.empty() ? leak.back() : total<LogMax>(leak.data(), leak.size());
  if (peak == Logs::zero) throw ImpossibleEvidenceError();
  if (scope.empty()) return peak;
  if (levels == 1) {  // no parent fired, so each answers for itself
    const double* entry = row.data();
    for (const Index& v : scope) {
      for (double& value : into.add_table({&v, 1}, 0))
        value = into.is_log ? std::log(*entry++) : *entry++;
    }
    return peak;
  }
  // A level that the fixed parents make very unlikely must stay possible.
  for (const double value : leak)
    row.push_back(value == Logs::zero ? 0 : std::max(std::exp(value - peak), 1e-300));
  return peak + add_rule(left.form, row, scope, into);
}

}  // namespace

double add_conditioned_rule(const Rule& rule, Indices fixed, Indices scope, FactorGraph& into) {
  return (Rule::is_noisy(rule.form) ? add_noisy : add_deterministic)(rule, fixed, scope, into);
}

}  // namespace blockdai
