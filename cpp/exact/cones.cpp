#include "exact/cones.h"

#include "exact/planner.h"
#include "model/ancestry.h"
#include "model/gates.h"
#include "model/pieces.h"

namespace blockdai {
namespace {

constexpr double kSecondsToPlanAVariable = 2e-5;
constexpr double kUnevenness = 4;  // one cone may take so many times its share of the time

std::vector<Index> leaves_of(const FactorGraph& graph, const Ancestry& ancestry) {
  std::vector<bool> is_parent(graph.variable_count());
  std::vector<Index> leaves;
  for (const Index v : ancestry.leaves_first) {
    if (!is_parent[v]) leaves.push_back(v);
    for (const Index u : graph.scopes[ancestry.conditional_of(v)]) is_parent[u] = true;
  }
  return leaves;
}

}  // namespace

std::optional<Answer> marginals_by_cones(const FactorGraph& graph, const Settings& settings,
                                         double most_seconds, const Deadline& deadline) {
  const std::optional<FactorGraph> joined = with_gates_joined(graph, deadline);
  const FactorGraph& network = joined ? *joined : graph;
  const Ancestry ancestry(network, kRoundingOfRow);  // a looser sum would not be exact
  const std::vector<Index> leaves = leaves_of(network, ancestry);
  if (leaves.size() < 2) return std::nullopt;

  Answer whole;
  whole.shape_like(graph, {});
  double left = most_seconds, allowed = 0;
  const auto solve = [&](const Piece& piece) {
    ExactPlan plan(piece.graph, Task::kMarginals, settings, Timing::kCounted);
    double seconds = kSecondsToPlanAVariable * piece.graph.variable_count();
    if (seconds < allowed && !plan.is_quick(deadline)) {
      plan.survey(allowed, deadline);
      plan.search_orders(deadline);
    }
    seconds += plan.seconds();
    if (!(seconds < allowed)) throw TimeLimitError();
    left -= seconds;
    allowed -= seconds;
    return plan.marginals({}, deadline);
  };
  for (size_t k = 0; k < leaves.size(); ++k) {
    allowed = std::min(left, kUnevenness * left / (leaves.size() - k));
    const AncestralModel cone = ancestry.of({&leaves[k], 1}, {});
    const Answer part = solve_pieces(cone.graph, {}, deadline, solve);
    for (Index v = 0; v < cone.graph.variable_count(); ++v)
      std::ranges::copy(part.marginals[v], whole.marginals[cone.originals[v]].begin());
    whole.log_z = part.log_z;  // the same for every cone
  }
  whole.iterations = 1;
  return whole;
}

}  // namespace blockdai
