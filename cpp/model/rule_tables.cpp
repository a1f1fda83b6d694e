#include "model/rule_tables.h"

#include "support/memory.h"
#include "tables/walk.h"

namespace blockdai {

RuleTables::RuleTables(const FactorGraph& model, bool maximise, double max_memory, Clauses clauses)
    : model_(model), max_memory_(max_memory) {
  if (!model.has_rules()) return;
  graph_ = {.cardinalities = model.cardinalities, .is_log = model.is_log};
  is_drawn_.resize(model.variable_count());
  states_.resize(model.variable_count());
  FactorCopier copier(model);
  for (Index f = 0; f < model.factor_count(); ++f) {
    InterruptScope::poll();
    if (clauses == kLeaveClausesOut && model.form(f) == Form::kClause) continue;
    model.is_table(f) ? copier.copy(f, model.scopes[f], graph_) : add_rule(model.rule(f), maximise);
  }
  for (Index f = 0; f < trees_.factor_count(); ++f)
    graph_.add_factor(trees_.scopes[f], trees_.tables[f]);
  for (const auto& scope : xors_) add_xor(scope);
  trees_ = {};
}

std::vector<std::uint8_t> RuleTables::summed(Flags is_summed) const {
  if (!contains(is_summed, 1)) return contains(is_drawn_, 1) ? is_drawn_ : decltype(is_drawn_)();
  std::vector<std::uint8_t> flags(is_summed.begin(), is_summed.end());
  flags.resize(graph().variable_count(), 1);
  return flags;
}

Answer RuleTables::expand(Answer answer) const {
  if (!model_.has_rules()) return answer;
  answer.marginals.truncate(model_.variable_count());
  const Rows<double> joints = std::exchange(answer.joints, {});
  for (Index f = 0; joints.size() > 0 && f < model_.factor_count(); ++f)
    answer.joints.push_back({joints[f].data(), model_.table_size(f)});
  return answer;
}

Span<double> RuleTables::add_table(FactorGraph& into, Indices scope) {
  constexpr double kCopies = 2;  // while the trees are joined to the rest
  const auto entries = graph_.states(scope);
  try {
    require_memory("writing out the model's rules as tables",
                   kCopies * (bytes_ += sizeof(double) * entries), max_memory_);
  } catch (const TooLargeError& error) {
    throw TooLargeError(text(error.what(), " (BP at m=1 with the native engine needs none)"),
                        error.needed);
  }
  if (&into == &graph_) return graph_.add_table(scope, graph_.zero());
  into.scopes.push_back(scope);
  return into.tables.add_row(static_cast<size_t>(entries), graph_.zero());
}

Index RuleTables::add_variable(Index size, bool is_drawn) {
  graph_.cardinalities.push_back(size);
  is_drawn_.push_back(is_drawn);
  return graph_.variable_count() - 1;
}

// An auxiliary variable's state is a level. So is an input's, but for a negated literal.
Index RuleTables::level_of(const Rule& rule, Index v, Index state) const {
  return rule.form == Form::kClause && v < model_.variable_count() ? state != states_[v] : state;
}

void RuleTables::add_rule(const Rule& rule, bool maximise) {
  const Indices scope = rule.scope;
  const bool is_noisy = Rule::is_noisy(rule.form);
  const auto from_log = [&](double value) { return graph_.is_log ? value : std::exp(value); };
  if (scope.size() == 1 || (scope.size() <= kMaxArity &&
                            graph_.states(scope) <= (maximise && is_noisy ? 1 << 14 : 64))) {
    Index at[kMaxArity] = {};
    for (double& entry : add_table(graph_, scope)) {
      for (size_t axis = 0; axis < scope.size(); ++axis) states_[scope[axis]] = at[axis];
      entry = from_log(rule.log_value(states_));
      next_states(at, scope, graph_.cardinalities);
    }
    return;
  }

  std::vector<Index> leaves(scope.begin(), scope.begin() + rule.inputs);
  for (Index i = 0; rule.form == Form::kClause && i < rule.inputs; ++i)
    states_[scope[i]] = static_cast<Index>(rule.row[i]);
  const double* chance = rule.row.data();
  for (Index i = 0; is_noisy && i <= rule.inputs; ++i) {  // each parent's draw, and then the leak
    const bool is_leak = i == rule.inputs;
    const Index pair[] = {is_leak ? 0 : scope[i], add_variable(rule.levels, true)};
    for (double& entry : add_table(trees_, {pair + is_leak, size_t{2} - is_leak}))
      entry = graph_.is_log ? std::log(*chance++) : *chance++;
    is_leak ? leaves.push_back(pair[1]) : void(leaves[i] = pair[1]);
  }

  const auto [a, b] = fold_halves(rule, leaves);
  if (Rule::has_child(rule.form)) return add_combination(graph_, rule, a, b, scope.back());
  const Index pair[] = {a, b};
  double* entry = add_table(graph_, {pair, 2}).data();
  for (Index s = 0; s < graph_.cardinalities[a]; ++s) {
    for (Index t = 0; t < graph_.cardinalities[b]; ++t)
      *entry++ =
          from_log(rule.log_at_level(rule.combine(level_of(rule, a, s), level_of(rule, b, t))));
  }
}

// The variables that hold the folds of the two halves.
std::pair<Index, Index> RuleTables::fold_halves(const Rule& rule, Indices leaves) {
  const auto fold = [&](Indices part) {
    if (part.size() == 1) return part[0];
    const auto [a, b] = fold_halves(rule, part);
    const Index size = rule.form == Form::kCount
                           ? std::min(static_cast<Index>(part.size()) + 1, rule.levels)
                           : rule.levels;
    const Index result = add_variable(size, Rule::is_noisy(rule.form));
    add_combination(trees_, rule, a, b, result);
    return result;
  };
  const size_t half = leaves.size() / 2;
  return {fold({leaves.data(), half}), fold({leaves.data() + half, leaves.size() - half})};
}

// Its table is large, and so is shared.
void RuleTables::add_xor(Indices scope) {
  const size_t size = graph_.cardinalities[scope[0]];
  const auto [known, is_new] = xor_rows_.try_emplace(size, graph_.tables.size());
  if (!is_new) return graph_.share_row(scope, known->second);
  const Span<double> table = add_table(graph_, scope);
  for (size_t pair = 0; pair < size * size; ++pair)
    table[pair * size + (pair / size ^ pair % size)] = graph_.one();
}

void RuleTables::add_combination(FactorGraph& into, const Rule& rule, Index a, Index b,
                                 Index result) {
  const Index scope[] = {a, b, result};
  if (rule.form == Form::kParity && rule.levels > 2) return xors_.push_back({a, b, result});
  double* row = add_table(into, {scope, 3}).data();
  for (Index s = 0; s < graph_.cardinalities[a]; ++s) {
    for (Index t = 0; t < graph_.cardinalities[b]; ++t, row += graph_.cardinalities[result])
      row[rule.combine(level_of(rule, a, s), level_of(rule, b, t))] = graph_.one();
  }
}

}  // namespace blockdai
