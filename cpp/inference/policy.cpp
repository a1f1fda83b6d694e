#include "inference/policy.h"

#include "inference/approximations.h"
#include "inference/exact_route.h"

namespace blockdai {
namespace {

double mean_total_variation(const Rows<double>& a, const Rows<double>& b) {
  double sum = 0;
  for (size_t i = 0; i < a.values.size(); ++i) sum += std::abs(a.values[i] - b.values[i]);
  return sum / (2.0 * a.size());
}

}  // namespace

std::optional<Answer> solve_if_small(const FactorGraph& graph, const Settings& settings,
                                     const Deadline& deadline) {
  constexpr double kSmallCost = 2e6;
  constexpr Index kMostVariables = 20000;  // beyond it, even an order takes longer than BP
  if (graph.variable_count() > kMostVariables) return std::nullopt;
  const auto tree = PlanCache::get<BucketTree>(settings.cache, graph, nullptr, [&] {
    const EliminationOrder order =
        greedy_order(interaction_graph(graph), graph.cardinalities, {}, kSmallCost, deadline);
    return std::make_shared<BucketTree>(
        graph, order.cost > kSmallCost ? EliminationOrder{{}, kInfinity} : order,
        settings.max_memory);
  });
  if (tree->size() == 0 || tree->needed > settings.max_memory) return std::nullopt;
  return exact_marginals(*tree, graph, {false, settings.joints},
                         Arena(tree->schedule.arena_entries), deadline);
}

Refinement::Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline)
    : graph_(graph), request_(request) {
  constexpr double kFirstShare = 0.3;
  announce(method = "BP");
  best = block_bp_solver(1, request.settings)(graph, {}, deadline.share(kFirstShare));
}

void Refinement::improve(const Deadline& deadline) {
  if (best.exact) return;
  try {
    announce("searching for an elimination order");
    ExactRoute route(graph_, request_.settings.max_memory,
                     deadline.within(0.3 * deadline.remaining()));
    route.search(deadline.remaining(), deadline.share(0.3));
    if (getenv("V"))
      fprintf(stderr, "cost %.3g predicted %.2f cut %zu left %.1f\n", route.order().cost,
              route.seconds(), route.cutset().size(), deadline.remaining());
    if (getenv("SEARCH")) return;
    if (route.seconds() < deadline.remaining()) {
      announce("Exact");
      return accept("Exact", route.marginals({false, request_.settings.joints}, deadline));
    }
    grow_clusters(route.order().variables, deadline);
  } catch (const TimeLimitError&) {
  }
}

void Refinement::grow_clusters(Indices order, const Deadline& deadline) {
  for (double entries = 256;
       attempt(text("IJGP ", entries), ijgp_solver(order, entries, request_.settings), deadline);
       entries *= 16) {
  }
}

bool Refinement::attempt(const std::string& name, const BranchSolver& solve,
                         const Deadline& deadline) {
  announce(name);
  try {
    accept(name, solve_by_conditioning(graph_, cutset_, {false, request_.settings.joints}, deadline,
                                       solve));
    return true;
  } catch (const TimeLimitError&) {
  } catch (const TooLargeError&) {
  }
  return false;
}

void Refinement::accept(std::string name, Answer answer) {
  last_change = mean_total_variation(answer.marginals, best.marginals);
  best = std::move(answer);
  method = std::move(name);
}

void Refinement::announce(const std::string& stage) const {
  if (request_.on_stage) request_.on_stage(stage);
}

}  // namespace blockdai
