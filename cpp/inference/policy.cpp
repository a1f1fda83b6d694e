#include "inference/policy.h"

#include "inference/exact_route.h"
#include "support/random.h"

namespace blockdai {
namespace {

// What a stage may take: a share of the time that remains, and at most some seconds.
struct Allowance {
  double share, seconds;
  Deadline of(const Deadline& deadline) const {
    return deadline.within(std::min(share * deadline.remaining(), seconds));
  }
};
constexpr Allowance kForEarlyBlocks{0.04, 0.5}, kForOrders{0.3, 120}, kForModes{0.2, 120};
constexpr double kShareForFirstAnswer = 0.3;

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
    : graph_(graph), request_(request), query_{false, request.settings.joints} {
  announce("BP");
  best = {block_bp_solver(1, request.settings)(graph, {}, deadline.share(kShareForFirstAnswer)),
          "BP",
          {}};
}

void Refinement::improve(const Deadline& limit) {
  if (best.answer.exact) return;
  // Planning has linear steps that do not look at the clock, so leave room for one.
  constexpr double kEntriesPerLink = 80;
  const double step = kEntriesPerLink * seconds_per_entry() * graph_.scopes.values.size();
  if (limit.remaining() < 2 * step) return;
  const Deadline deadline = limit.within(limit.remaining() - step);
  std::vector<Ladder> ladders{Ladder::of_blocks(request_.settings)};
  std::optional<ExactRoute> route;
  try {
    route.emplace(graph_, request_.settings.max_memory, kForOrders.of(deadline));
    // Have a good answer in hand before a long search, or an exact run that may not finish.
    if (route->seconds() > kForOrders.share * deadline.remaining())
      climb(ladders, kForEarlyBlocks.of(deadline));
    if (best.answer.exact) return;
    announce("searching for an elimination order");
    route->search(deadline.remaining(), kForOrders.of(deadline));
    if (route->seconds() < deadline.remaining()) {
      announce("Exact");
      best = {route->marginals(query_, deadline), "Exact", {}};
      return;
    }
  } catch (const TimeLimitError&) {
  } catch (const TooLargeError&) {
  }

  look_for_modes(kForModes.of(deadline));
  if (!cutset_.empty()) ladders = {Ladder::of_blocks(request_.settings)};
  if (route) ladders.push_back(Ladder::of_clusters(route->order().variables, request_.settings));
  climb(ladders, deadline);
}

// BP has locked onto one mode if clamping a variable both moves the marginals and finds more mass.
void Refinement::look_for_modes(const Deadline& deadline) {
  constexpr double kBlockStates = 64, kLeastMove = 0.02, kLeastLogMass = 0.1;
  constexpr size_t kMostVariables = 3, kTries = 6;
  announce("looking for other modes");
  const BranchSolver solve = block_bp_solver(kBlockStates, request_.settings);
  Random random(0);
  try {
    Answer current = solve_by_conditioning(graph_, cutset_, query_, deadline, solve);
    for (size_t tries = 0; tries < kTries && cutset_.size() < kMostVariables; ++tries) {
      // Variables in many factors are the likeliest to be drawn.
      std::vector<Index> trial = cutset_;
      trial.push_back(graph_.scopes.values[random.below(graph_.scopes.values.size())]);
      if (std::count(trial.begin(), trial.end(), trial.back()) > 1) continue;
      Answer mixed = solve_by_conditioning(graph_, trial, query_, deadline, solve);
      if (!mixed.converged || *mixed.log_z < *current.log_z + kLeastLogMass ||
          mean_total_variation(mixed, current) < kLeastMove)
        continue;
      cutset_ = std::move(trial);
      current = std::move(mixed);
    }
  } catch (const TimeLimitError&) {
  } catch (const TooLargeError&) {
  }
}

// The ladders share the time. The answer comes from the one whose last step changed least.
void Refinement::climb(std::vector<Ladder>& ladders, const Deadline& deadline) {
  while (!best.answer.exact) {
    Ladder* next = nullptr;
    int able = 0;
    for (Ladder& ladder : ladders) {
      if (!ladder.can_climb(deadline)) continue;
      ++able;
      if (!next || (next->top && ladder.seconds_spent < next->seconds_spent)) next = &ladder;
    }
    if (!next) return;
    announce(next->next_method());
    next->climb(graph_, cutset_, query_, best.answer, deadline.within(deadline.remaining() / able));
    const auto doubt = [](const Ladder& ladder) {
      return !ladder.top                ? kInfinity
             : ladder.top->answer.exact ? -1
                                        : ladder.top->change.value_or(1);
    };
    const Ladder& surest =
        *std::min_element(ladders.begin(), ladders.end(),
                          [&](const Ladder& a, const Ladder& b) { return doubt(a) < doubt(b); });
    if (surest.top) best = *surest.top;
  }
}

void Refinement::announce(const std::string& stage) const {
  if (request_.on_stage) request_.on_stage(stage);
}

}  // namespace blockdai
