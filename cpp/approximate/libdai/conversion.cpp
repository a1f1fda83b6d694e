#include "approximate/libdai/conversion.h"

#include <dai/jtree.h>

#include "model/log_ranges.h"
#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

// libDAI's layout is ours with the scope in descending order.
std::vector<Index> descending(Indices scope) {
  std::vector<Index> sorted(scope.begin(), scope.end());
  std::sort(sorted.rbegin(), sorted.rend());
  return sorted;
}

// Tables stay as they are if they can, because TreeEP's choice of tree depends on their scale.
bool scales_are_safe(const FactorGraph& graph, const LogRanges& ranges) {
  constexpr double kLargestLogProduct = 55;  // what the load leaves of a double's range
  std::vector<double> around(graph.variable_count());
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const double size = std::abs(ranges.peak(f));
    for (Index v : graph.scopes[f]) {
      if ((around[v] += size) > kLargestLogProduct) return false;
    }
  }
  return true;
}

// The beliefs of single variables from the first small region that has each. libDAI would search
// the regions anew for every variable.
std::vector<dai::Factor> beliefs_from_regions(const dai::JTree& tree, bool maximise) {
  std::vector<dai::Factor> beliefs(tree.nrVars());
  for (const auto* regions : {&tree.Qb, &tree.Qa}) {
    for (const dai::Factor& region : *regions) {
      for (const dai::Var& v : region.vars()) {
        dai::Factor& belief = beliefs[v.label()];
        if (belief.vars().empty()) belief = maximise ? region.maxMarginal(v) : region.marginal(v);
      }
    }
  }
  return beliefs;
}

bool is_distribution(Span<double> values) {
  constexpr double kRounding = -1e-12;
  for (double& value : values) {
    if (!(value >= kRounding)) return false;
    value = std::max(value, 0.0);
  }
  return to_probabilities<Weights>(values);
}

}  // namespace

dai::FactorGraph to_libdai(const FactorGraph& graph, double& log_scale) {
  std::vector<dai::Var> variables, members;
  for (Index v = 0; v < graph.variable_count(); ++v)
    variables.emplace_back(v, graph.cardinalities[v]);
  std::vector<dai::Factor> factors;
  factors.reserve(graph.factor_count());
  const LogRanges ranges(graph);
  const bool keep_scale = scales_are_safe(graph, ranges);
  std::vector<double> table;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    dai::hooks::checkpoint();
    if (ranges.peak(f) == Logs::zero) throw ImpossibleEvidenceError();
    table.assign(graph.row(f).begin(), graph.row(f).end());
    if (!keep_scale) {
      log_scale += graph.scaled_table(f, table.data());
    } else if (graph.is_log || graph.power(f) != 1) {
      for (double& entry : table) entry = std::exp(graph.to_log(entry, graph.power(f)));
    }

    const std::vector<Index> axes = descending(graph.scopes[f]);
    members.clear();
    for (Index v : axes) members.push_back(variables[v]);
    dai::Factor& factor =
        factors.emplace_back(dai::VarSet(members.rbegin(), members.rend(), members.size()));
    walk(axes, graph.scopes[f], graph.cardinalities,
         [&](size_t i, size_t j) { factor.set(i, table[j]); });
  }
  return {factors.begin(), factors.end(),  variables.begin(),
          variables.end(), factors.size(), variables.size()};
}

bool read_beliefs(const dai::InfAlg& algorithm, const FactorGraph& graph, Query query,
                  Answer& answer) {
  answer.shape_like(graph, query);
  const auto* tree = dynamic_cast<const dai::JTree*>(&algorithm);
  const std::vector<dai::Factor> of_tree =
      tree ? beliefs_from_regions(*tree, query.maximise) : std::vector<dai::Factor>();
  for (Index v = 0; v < graph.variable_count(); ++v) {
    const dai::Factor belief = tree ? of_tree[v] : algorithm.beliefV(v);
    if (belief.nrStates() != answer.marginals[v].size()) return false;
    std::copy(belief.p().begin(), belief.p().end(), answer.marginals[v].begin());
    if (!is_distribution(answer.marginals[v])) return false;
  }
  for (Index f = 0; f < answer.joints.size(); ++f) {
    if (graph.scopes[f].size() == 1) {
      const Span<double> marginal = answer.marginals[graph.scopes[f][0]];
      std::copy(marginal.begin(), marginal.end(), answer.joints[f].begin());
      continue;
    }
    dai::Factor belief;
    try {
      belief = algorithm.beliefF(f);
    } catch (const dai::Exception& error) {
      if (error.code() != dai::Exception::BELIEF_NOT_AVAILABLE) throw;
      std::fill(answer.joints[f].begin(), answer.joints[f].end(), NAN);
      continue;
    }
    if (belief.nrStates() != answer.joints[f].size()) return false;
    walk(descending(graph.scopes[f]), graph.scopes[f], graph.cardinalities,
         [&](size_t i, size_t j) { answer.joints[f][j] = belief[i]; });
    if (!is_distribution(answer.joints[f])) return false;
  }
  return true;
}

}  // namespace blockdai
