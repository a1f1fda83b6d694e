#include "model/ancestry.h"

#include "model/submodel.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

// The most by which factor f, summed over v, misses 1. It may stop early beyond the tolerance.
double miss_of_sums(const FactorGraph& graph, Index f, Index v, double tolerance) {
  const Span<const double> table = graph.row(f);
  if (!graph.is_table(f)) {
    if (!Rule::has_child(graph.form(f))) return graph.form(f) == Form::kParity ? 0 : kInfinity;
    const size_t levels = graph.cardinalities[v];
    double miss = v == graph.scopes[f].back() ? 0 : kInfinity;
    for (const double* draw = table.begin(); miss < 1 && draw != table.end(); draw += levels)
      miss += std::abs(total<SumProduct>(draw, levels) - 1);
    return miss;
  }
  if (graph.power(f) != 1) return kInfinity;
  const size_t size = graph.cardinalities[v],
               stride = stride_of(v, graph.scopes[f], graph.cardinalities);
  double miss = 0;
  for (size_t row = 0; row < table.size() / size && miss <= tolerance; ++row) {
    const double* entry = &table[row / stride * stride * size + row % stride];
    double sum = 0;
    for (size_t s = 0; s < size; ++s)
      sum += graph.is_log ? std::exp(entry[s * stride]) : entry[s * stride];
    miss = std::max(miss, std::abs(sum - 1));
  }
  return miss;
}

// This is what remains of a conditional whose child can have only one state.
bool is_all_ones(const FactorGraph& graph, Index f) {
  const Span<const double> row = graph.row(f);
  return graph.is_table(f) && graph.scopes[f].size() > 1 &&
         std::all_of(row.begin(), row.end(), [&](double entry) { return entry == graph.one(); });
}

}  // namespace

// Takes off leaves: variables that are in one factor only, which sums to 1 over them.
Ancestry::Ancestry(const FactorGraph& full, double tolerance, double most_slack)
    : full_(full), own_factors_(full.variable_count(), -1) {
  const Rows<Index> factors_of = transpose(full.scopes, full.variable_count());
  std::vector<bool> is_taken(full.factor_count());
  std::vector<size_t> degrees;
  std::vector<Index> leaves;
  for (Index v = 0; v < full.variable_count(); ++v) degrees.push_back(factors_of[v].size());
  for (Index f = 0; f < full.factor_count(); ++f) {
    // With one state, a variable's own conditional is all ones.
    if (!is_all_ones(full, f) || std::any_of(full.scopes[f].begin(), full.scopes[f].end(),
                                             [&](Index v) { return full.cardinalities[v] == 1; }))
      continue;
    is_taken[f] = true;
    for (const Index v : full.scopes[f]) --degrees[v];
  }
  for (Index v = 0; v < full.variable_count(); ++v) {
    if (degrees[v] == 1) leaves.push_back(v);
  }
  double miss = 0;
  std::pair<Index, std::ptrdiff_t> last_checked{-1, 0};
  for (size_t head = 0; head < leaves.size(); ++head) {
    const Index v = leaves[head];
    if (degrees[v] == 0) continue;
    const Index f = *std::find_if(factors_of[v].begin(), factors_of[v].end(),
                                  [&](Index g) { return !is_taken[g]; });
    const auto axis =
        std::find(full.scopes[f].begin(), full.scopes[f].end(), v) - full.scopes[f].begin();
    // A run of leaves often shares one table, as the steps of a chain do.
    if (std::pair(full.row_of(f), axis) != last_checked || full.power(f) != 1) {
      miss = miss_of_sums(full, f, v, tolerance);
      last_checked = {full.power(f) == 1 ? full.row_of(f) : -1, axis};
    }
    if (!(miss <= tolerance) || (miss > kRoundingOfRow && slack + miss > most_slack)) continue;
    if (miss > kRoundingOfRow) slack -= std::log1p(-miss - kRoundingOfRow);
    leaves_first.push_back(v);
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
  AncestralModel part{.evidence = evidence};
  Submodel cut(full_);
  cut.graph.tables.values.reserve(std::min<size_t>(full_.tables.values.size(), 1 << 12));
  for (const Index v : other_variables_) cut.take_variable(v);
  for (const Index v : targets) part.targets.push_back(cut.take_variable(v));
  for (auto& [v, state] : part.evidence.states) v = cut.take_variable(v);
  for (auto& [v, weights] : part.evidence.likelihoods) v = cut.take_variable(v);
  for (const Index f : other_factors_) cut.take_factor(f);
  for (size_t head = other_variables_.size(); head < cut.originals.size(); ++head)
    cut.take_factor(own_factors_[cut.originals[head]]);
  part.graph = std::move(cut.graph);
  part.originals = std::move(cut.originals);
  return part;
}

std::optional<Directions> Directions::of(const FactorGraph& model) {
  constexpr double kThreeDecimals = 5e-3;
  if (model.factor_count() != model.variable_count()) return std::nullopt;
  const Ancestry ancestry(model, kThreeDecimals, kInfinity);
  Index rank = model.variable_count();
  if (std::ssize(ancestry.leaves_first) < rank) return std::nullopt;
  Directions directions{.ranks = std::vector<Index>(rank), .slack = ancestry.slack};
  for (const Index v : ancestry.leaves_first) directions.ranks[v] = --rank;
  return directions;
}

std::pair<double, double> Directions::bounds(const Evidence& evidence) const {
  double upper = slack;
  for (const auto& [v, weights] : evidence.likelihoods) {
    const double term = std::log(total<LogMax>(weights.data(), weights.size()));
    upper += term + 1e-15 * (std::abs(term) + std::abs(upper));
  }
  const bool is_empty = evidence.states.empty() && evidence.likelihoods.empty();
  return {is_empty ? 0 - slack : -kInfinity, upper};
}

}  // namespace blockdai
