#include "logic/valid_assignment.h"

#include <algorithm>
#include <numeric>

#include "logic/sat_solver.h"

namespace blockdai {

std::optional<std::vector<Index>> find_valid_assignment(const FactorGraph& graph,
                                                        const Rows<double>& preference,
                                                        double most_work, double max_memory,
                                                        const Deadline& deadline) try {
  std::vector<Index> states(graph.variable_count());
  for (Index v = 0; v < preference.size(); ++v) {
    const Span<const double> row = preference[v];
    states[v] = static_cast<Index>(std::max_element(row.begin(), row.end()) - row.begin());
  }
  if (graph.log_score(states) > -kInfinity) return states;

  // Like its tables, one copy of a plain model does not count against the memory.
  constexpr double kBytesPerEntry = 100;
  max_memory += kBytesPerEntry * (graph.tables.values.size() + graph.scopes.values.size());
  const Formula formula(graph, Formula::kZerosOnly, max_memory, deadline);
  SatSolver solver(formula, max_memory);
  std::vector<Index> booleans;
  for (Index v = 0; v < graph.variable_count(); ++v) {
    const Literal preferred = formula.literal(v, states[v]);
    booleans.push_back(boolean_of(preferred));
    solver.solution[booleans.back()] = preferred % 2 == 0;
  }
  booleans.resize(booleans.size() + formula.boolean_count());
  std::iota(booleans.end() - formula.boolean_count(), booleans.end(), 0);
  Budget budget(most_work, deadline);
  const SatSolver::Outcome outcome = solver.solve(booleans, budget);
  if (outcome == SatSolver::kUnsatisfiable) throw ImpossibleEvidenceError();
  if (outcome == SatSolver::kUnknown) return deadline.check(), std::nullopt;
  for (Index v = 0; v < graph.variable_count(); ++v)
    states[v] = formula.state_of(v, solver.solution);
  return states;
} catch (const TooLargeError&) {
  return std::nullopt;
}

}  // namespace blockdai
