#include "model/ancestry.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

// Published networks have rows such as three times 0.3333333.
bool sums_to_one(const FactorGraph& graph, Index f, Index v) {
  constexpr double kRounding = 1e-6;
  const Span<const double> table = graph.row(f);
  if (!graph.is_table(f)) {
    if (!Rule::has_child(graph.form(f))) return graph.form(f) == Form::kParity;
    const size_t levels = graph.cardinalities[v];
    double error = v == graph.scopes[f].back() ? 0 : kInfinity;
    for (const double* draw = table.begin(); error < 1 && draw != table.end(); draw += levels)
      error += std::abs(total<SumProduct>(draw, levels) - 1);
    return error <= kRounding;
  }
  if (graph.power(f) != 1) return false;
  const size_t size = graph.cardinalities[v],
               stride = stride_of(v, graph.scopes[f], graph.cardinalities);
  for (size_t row = 0; row < table.size() / size; ++row) {
    const double* entry = &table[row / stride * stride * size + row % stride];
    double sum = 0;
    for (size_t s = 0; s < size; ++s)
      sum += graph.is_log ? std::exp(entry[s * stride]) : entry[s * stride];
    if (!(std::abs(sum - 1) <= kRounding)) return false;
  }
  return true;
}

}  // namespace

// Takes off leaves: variables that are in one factor only, which sums to 1 over them.
Ancestry::Ancestry(const FactorGraph& full) : full_(full), own_factors_(full.variable_count(), -1) {
  const Rows<Index> factors_of = transpose(full.scopes, full.variable_count());
  std::vector<bool> is_taken(full.factor_count());
  std::vector<size_t> degrees;
  std::vector<Index> leaves;
  for (Index v = 0; v < full.variable_count(); ++v) {
    if (degrees.emplace_back(factors_of[v].size()) == 1) leaves.push_back(v);
  }
  std::pair<Index, std::ptrdiff_t> last_checked{-1, 0};
  for (size_t head = 0; head < leaves.size(); ++head) {
    const Index v = leaves[head];
    if (degrees[v] == 0) continue;
    const Index f = *std::find_if(factors_of[v].begin(), factors_of[v].end(),
                                  [&](Index g) { return !is_taken[g]; });
    const auto axis =
        std::find(full.scopes[f].begin(), full.scopes[f].end(), v) - full.scopes[f].begin();
    // A run of leaves often shares one table, as the steps of a chain do.
    if (std::pair(full.row_of(f), axis) != last_checked && !sums_to_one(full, f, v)) continue;
    last_checked = {full.row_of(f), axis};
    is_taken[own_factors_[v] = f] = true;
    for (const Index u : full.scopes[f]) {
      if (--degrees[u] == 1) leaves.push_back(u);
    }
  }
  for (Index f = 0; f < full.factor_count(); ++f) {
    if (!is_taken[f]) other_factors_.push_back(f);
  }
  for (Index v = 0; v < full.variable_count(); ++v) {
    if (own_factors_[v] < 0) other_variables_.push_back(v);
  }
}

AncestralModel Ancestry::of(Indices targets, const Evidence& evidence) const {
  evidence.validate(full_);
  AncestralModel part{.graph = {.is_log = full_.is_log}, .evidence = evidence};
  std::vector<Index> renamed(full_.variable_count(), -1), factors = other_factors_;
  const auto keep = [&](Index v) {
    if (renamed[v] < 0) {
      renamed[v] = part.graph.variable_count();
      part.graph.cardinalities.push_back(full_.cardinalities[v]);
      if (own_factors_[v] >= 0) factors.push_back(own_factors_[v]);
    }
    return renamed[v];
  };
  for (const Index v : other_variables_) keep(v);
  for (const Index v : targets) part.targets.push_back(keep(v));
  for (auto& [v, state] : part.evidence.states) v = keep(v);
  for (auto& [v, weights] : part.evidence.likelihoods) v = keep(v);
  FactorCopier copier(full_);
  part.graph.tables.values.reserve(std::min<size_t>(full_.tables.values.size(), 1 << 12));
  std::vector<Index> scope;
  for (size_t head = 0; head < factors.size(); ++head) {
    scope.clear();
    for (const Index v : full_.scopes[factors[head]]) scope.push_back(keep(v));
    copier.copy(factors[head], scope, part.graph);
  }
  return part;
}

}  // namespace blockdai
