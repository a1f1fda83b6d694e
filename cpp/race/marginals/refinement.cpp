#include "race/marginals/refinement.h"

#include "approximate/bounds/bounds.h"
#include "model/ancestry.h"
#include "model/exactness.h"
#include "model/pieces.h"
#include "race/marginals/methods.h"
#include "race/marginals/scheduler.h"

namespace blockdai {

Refinement::Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline,
                       std::vector<Index> ranks)
    : upper(crude_upper_bound(graph)), graph_(graph), request_(request), ranks_(std::move(ranks)) {
  announce("BP");
  const bool is_only =
      deadline.remaining() < kTuning.passes_for_only_answer * seconds_per_pass(graph) ||
      !has_room_for_copies(graph, request.settings.max_memory);
  const double share = is_only ? kTuning.share_for_only_answer : kTuning.share_for_first_answer;
  // A first answer that is a little late is better than none.
  const double left = deadline.remaining(),
               grace = std::min(kTuning.most_seconds_of_grace, request.time_limit);
  const Deadline limit =
      left < kInfinity && is_only
          ? Deadline::in(std::max(left, 0.0) + grace).share(share * left / (left + grace))
          : deadline.share(share);
  best = {.answer = damped_bp(graph, 1, request.settings, limit), .method = "BP"};
  best.answer.messages.clear();
  log_z.value = *best.answer.log_z;
}

void Refinement::improve(const Deadline& limit) {
  if (best.answer.exact) return;
  // Planning has linear passes that do not look at the clock, so leave room for one.
  const double pass = seconds_per_pass(graph_);
  if (limit.remaining() < kTuning.passes_for_samplers * pass) check_first(limit, pass);
  if (limit.remaining() < 2 * pass || (expected.is_confirmed && expected.error < request_.tol))
    return;
  const Deadline deadline = limit.within(limit.remaining() - pass);
  const auto for_orders = [&] {
    return deadline.part(kTuning.share_for_orders, kTuning.most_seconds_for_orders);
  };

  ExactPlan plan(graph_, Task::kMarginals, request_.settings);
  plan.survey(deadline.remaining(), for_orders());
  std::optional<Problem> problem;
  std::optional<Scheduler> race;
  const auto run_race = [&](const Deadline& until) {
    if (!problem) problem.emplace(graph_, ranks_, best, plan, request_.settings, deadline);
    if (!race) {
      Tuning tuning = kTuning;
      tuning.settled_error = std::max(tuning.settled_error, request_.tol);
      race.emplace(*this, [&](const std::string& stage) { announce(stage); }, tuning);
      for (MakeMethod* make : kMethods) attempt([&] { race->enter(make(*problem)); });
    }
    race->run(until);
  };

  const auto solve_exactly = [&] {
    announce("Exact");
    race.reset();  // the plan needs their memory
    problem.reset();
    best = {.answer = plan.marginals({.joints = request_.settings.joints}, deadline),
            .method = "Exact"};
  };
  attempt([&] {
    if (plan.search_briefly(deadline)) return solve_exactly();
    const Deadline early =
        deadline.part(kTuning.share_for_early_race, kTuning.most_seconds_for_early_race);
    if (plan.seconds() > kTuning.share_for_orders * deadline.remaining() &&
        early.remaining() > kTuning.passes_for_early_race * pass)
      run_race(early);
    if (race && race->is_settled()) return;
    announce("searching for an elimination order");
    plan.search_orders(for_orders());
    if (plan.seconds() < deadline.remaining()) return solve_exactly();
    const double left =
        deadline.remaining() < kInfinity ? deadline.remaining() : kTuning.longest_open_race;
    int shown = -1;
    const auto show = [&](double share) {
      if (const int percent = 100 * share; std::exchange(shown, percent) != percent)
        announce(text("search, ", percent, "% of its branches"));
    };
    if (plan.search(kTuning.share_for_blind_search * left, kTuning.share_for_search * left,
                    deadline, show))
      solve_exactly();
  });
  if (best.answer.exact) return;

  if (!problem) problem.emplace(graph_, ranks_, best, plan, request_.settings, deadline);
  const double for_bounds =
      std::max(deadline.part(kTuning.share_for_bounds, kTuning.most_seconds_for_bounds).remaining(),
               deadline.part(kTuning.largest_share_for_bounds, kTuning.passes_for_bounds * pass)
                   .remaining());
  if (!sum_without_barren(deadline.within(for_bounds)))
    tighten_bounds(*problem, deadline.within(for_bounds));
  attempt([&] {
    run_race(deadline.remaining() < kInfinity ? deadline
                                              : deadline.within(kTuning.longest_open_race));
  });
}

void Refinement::check_first(const Deadline& deadline, double pass) {
  announce("checking by windows");
  const double left = std::max(deadline.remaining(),
                               std::min(kTuning.least_seconds_for_check, request_.time_limit));
  const double seconds =
      std::clamp(pass, kTuning.share_for_check * left, kTuning.share_for_only_check * left);
  check_by_windows(graph_, request_.settings, Deadline::in(3 * seconds).share(1.0 / 3), best);
  expected = estimate_error(best, {&best}, kTuning);
  log_z = estimate_log_z(best, {&best}, kTuning);
}

// Barren variables have no part in Z, and without them the rest may be narrow. True if it was.
bool Refinement::sum_without_barren(const Deadline& deadline) {
  if (ranks_.empty()) return false;
  const Ancestry ancestry(graph_);
  if (ancestry.leaves_first.empty()) return false;
  double sum = 0, slack = ancestry.slack;
  bool is_summed = false;
  const auto add = [&](const Piece& piece) {
    ExactPlan plan(piece.graph, Task::kLogZ, request_.settings);
    if (!plan.settle(deadline.remaining() / 2, deadline, [](double) {})) throw TimeLimitError();
    const double term = plan.log_z(deadline);
    sum += term;
    slack += rounding_in_logs(piece.graph, term) * (1 + std::sqrt(piece.graph.factor_count()));
  };
  attempt([&] {
    for_each_piece(ancestry.of({}, {}).graph, deadline, add, Trees::kTogether);
    lower = sum - slack;
    upper = sum + slack;
    is_summed = true;
  });
  return is_summed;
}

void Refinement::tighten_bounds(const Problem& problem, const Deadline& deadline) {
  announce("bounding log Z");
  lower = std::max(lower, mean_field_lower_bound(graph_, best.answer.marginals,
                                                 problem.transient.max_memory, deadline.part(0.5)));
  if (!problem.tables()) return;
  upper = std::min(upper, growing_upper_bound(*problem.tables(), problem.order(),
                                              problem.tables()->variable_count(),
                                              problem.transient.max_memory, deadline));
}

void Refinement::announce(const std::string& stage) const {
  if (request_.on_stage) request_.on_stage(stage);
}

}  // namespace blockdai
