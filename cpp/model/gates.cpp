#include "model/gates.h"

#include <numeric>

#include "model/ancestry.h"

namespace blockdai {
namespace {

constexpr size_t kMostFactors = 64;
constexpr double kLargestTable = 1 << 12;

// The product of the factors over `scope`. Empty unless it sums to 1 over the last variable.
// `states` has room for every variable.
std::vector<double> conditional_table(const FactorGraph& graph, Indices factors, Indices scope,
                                      std::vector<Index>& states) {
  std::vector<double> table;
  std::vector<Index> at(scope.size());
  double sum = 0;
  for (auto left = static_cast<size_t>(graph.states(scope)); left > 0; --left) {
    for (size_t axis = 0; axis < scope.size(); ++axis) states[scope[axis]] = at[axis];
    double log = 0;
    for (const Index f : factors) log += graph.log_value(f, states);
    const double weight = std::exp(log);
    if (!graph.is_log && weight < std::numeric_limits<double>::min() && log > -kInfinity) return {};
    table.push_back(graph.is_log ? log : weight);
    sum += weight;
    next_states(at.data(), scope, graph.cardinalities);
    if (at.back() == 0 && !(std::abs(std::exchange(sum, 0) - 1) <= kRoundingOfRow)) return {};
  }
  return table;
}

}  // namespace

// From the outputs inwards: taking a gate away may uncover those that feed it.
std::optional<FactorGraph> with_gates_joined(const FactorGraph& graph, const Deadline& deadline) {
  const Rows<Index> factors_of = transpose(graph.scopes, graph.variable_count());
  FactorGraph joined{.cardinalities = graph.cardinalities, .is_log = graph.is_log};
  std::vector<bool> is_taken(graph.factor_count());
  std::vector<Index> waiting(graph.variable_count()), states(waiting.size()), factors, scope;
  std::iota(waiting.begin(), waiting.end(), 0);
  std::vector<size_t> degrees;
  for (const Index v : waiting) degrees.push_back(factors_of[v].size());
  Pacer pacer(deadline);
  bool has_joined = false;
  for (size_t head = 0; head < waiting.size(); ++head) {
    const Index v = waiting[head];
    if (degrees[v] == 0 || degrees[v] > kMostFactors) continue;
    factors.clear();
    scope.clear();
    for (const Index f : factors_of[v]) {
      if (is_taken[f]) continue;
      factors.push_back(f);
      for (const Index u : graph.scopes[f]) {
        if (u != v && !contains(scope, u)) scope.push_back(u);
      }
    }
    scope.push_back(v);
    if (graph.states(scope) > kLargestTable || scope.size() > kMaxArity) continue;
    const std::vector<double> table = conditional_table(graph, factors, scope, states);
    pacer.did(factors_of[v].size() * (16 + table.size()));
    if (table.empty()) continue;
    joined.add_factor(scope, table);
    has_joined = has_joined || factors.size() > 1;
    for (const Index f : factors) {
      is_taken[f] = true;
      for (const Index u : graph.scopes[f]) --degrees[u];
    }
    waiting.insert(waiting.end(), scope.begin(), scope.end() - 1);
  }
  if (!has_joined) return std::nullopt;
  FactorCopier copier(graph);
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (!is_taken[f]) copier.copy(f, graph.scopes[f], joined);
  }
  return joined;
}

}  // namespace blockdai
