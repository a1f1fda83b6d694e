#include "inference/policy.h"

#include "engines/bounds/bounds.h"
#include "engines/exact/codewords.h"
#include "inference/anytime/race.h"
#include "inference/exact_route.h"

namespace blockdai {
namespace {

// Shares of the time that remains.
constexpr double kForEarlyAnswer = 0.04, kForOrders = 0.3, kForBounds = 0.02;
constexpr double kShareForFirstAnswer = 0.3, kShareForChains = 0.25, kPassesForBounds = 10;
constexpr double kLongestOpenRace = 60;  // seconds; without a limit, chains would run for ever

double seconds_per_pass(const FactorGraph& graph) {
  constexpr double kEntriesPerLink = 60;
  return kEntriesPerLink * seconds_per_entry() * graph.scopes.values.size();
}

}  // namespace

std::optional<Answer> solve_if_small(const FactorGraph& graph, Query query,
                                     const Settings& settings, const Deadline& deadline) {
  constexpr double kSmallCost = 2e6;
  constexpr Index kMostVariables = 20000;  // beyond it, even an order takes longer than BP
  if (graph.variable_count() > kMostVariables) return std::nullopt;
  const auto tree = PlanCache::get<BucketTree>(settings.cache, graph, nullptr, [&] {
    const EliminationOrder order =
        greedy_order(interaction_graph(graph), graph.cardinalities, {}, kSmallCost, deadline);
    return std::make_shared<BucketTree>(
        graph, order.cost > kSmallCost ? EliminationOrder{.cost = kInfinity} : order,
        settings.max_memory);
  });
  if (tree->size() == 0 || tree->needed > settings.max_memory) return std::nullopt;
  return exact_marginals(*tree, graph, query, Arena(tree->schedule.arena_entries), deadline);
}

Refinement::Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline)
    : upper(crude_upper_bound(graph)), graph_(graph), request_(request) {
  announce("BP");
  const bool is_last = deadline.remaining() < 7 * seconds_per_pass(graph);
  best = {.answer = block_bp(graph, 1, request.settings,
                             deadline.share(is_last ? 0.8 : kShareForFirstAnswer)),
          .method = "BP"};
  first_log_z = *best.answer.log_z;
}

void Refinement::improve(const Deadline& limit) {
  if (best.answer.exact) return;
  // Planning has linear passes that do not look at the clock, so leave room for one.
  const double pass = seconds_per_pass(graph_);
  if (limit.remaining() < 2 * pass) return;
  const Deadline deadline = limit.within(limit.remaining() - pass);
  const Query query{.joints = request_.settings.joints};

  attempt([&] {
    constexpr double kEntriesPerSolution = 100;
    const double most = std::min(deadline.remaining() / seconds_per_entry() / kEntriesPerSolution,
                                 request_.settings.max_memory / sizeof(double) / 2);
    if (std::optional<Answer> exact = enumerate_codewords(graph_, query, most, deadline))
      best = {.answer = std::move(*exact), .method = "Exact"};
  });
  if (best.answer.exact) return;

  // The chains hold their memory while the others run.
  Settings of_chains = request_.settings, of_others = request_.settings;
  of_chains.max_memory *= kShareForChains;
  of_others.max_memory *= 1 - kShareForChains;
  std::optional<ExactRoute> route;
  std::optional<Peeling> peeling;
  std::optional<Race> race;
  const auto approximate = [&](const Deadline& until) {
    if (!race) {
      race.emplace(best, doubt, [&](const std::string& stage) { announce(stage); });
      race->enter(growing_blocks(graph_, of_others), 4 * pass);
      const auto has_core = [&] {
        return peeling.emplace(graph_, query, deadline).core().variable_count() > 1;
      };
      if (deadline.remaining() > 20 * pass && has_core()) {
        race->enter(growing_bond(*peeling, of_others), 4 * pass);
        race->enter(growing_chains(*peeling, of_chains), 10 * pass);
      }
      if (route)
        race->enter(growing_clusters(graph_, route->order().variables, of_others), 30 * pass);
    }
    race->run(until);
  };

  attempt([&] {
    route.emplace(graph_, request_.settings.max_memory, deadline.remaining(),
                  deadline.part(kForOrders, 120));
    // Have a good answer in hand before a long search, or an exact run that may not finish.
    if (route->seconds() > kForOrders * deadline.remaining() &&
        deadline.part(kForEarlyAnswer, 1).remaining() > 8 * pass)
      approximate(deadline.part(kForEarlyAnswer, 1));
    if (race && race->is_settled()) return;
    announce("searching for an elimination order");
    route->search(deadline.part(kForOrders, 120));
    if (!(route->seconds() < deadline.remaining())) return;
    announce("Exact");
    race.reset();
    best = {.answer = route->marginals(query, request_.settings.threads, deadline),
            .method = "Exact"};
  });
  if (best.answer.exact) return;
  const double for_a_pass = std::min(kPassesForBounds * pass, 0.1 * deadline.remaining());
  tighten_bounds(route ? Indices(route->order().variables) : Indices(),
                 deadline.within(std::max(deadline.part(kForBounds, 10).remaining(), for_a_pass)));
  attempt([&] {
    approximate(deadline.remaining() < kInfinity ? deadline : deadline.within(kLongestOpenRace));
  });
}

void Refinement::tighten_bounds(Indices order, const Deadline& deadline) {
  announce("bounding log Z");
  lower =
      std::max(lower, mean_field_lower_bound(graph_, best.answer.marginals, deadline.part(0.5)));
  if (order.empty()) return;
  upper = std::min(upper, growing_upper_bound(graph_, order, graph_.variable_count(),
                                              request_.settings.max_memory, deadline));
}

void Refinement::announce(const std::string& stage) const {
  if (request_.on_stage) request_.on_stage(stage);
}

}  // namespace blockdai
