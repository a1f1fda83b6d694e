#include "race/marginals/refinement.h"

#include "approximate/bounds/bounds.h"
#include "model/ancestry.h"
#include "model/exactness.h"
#include "model/pieces.h"
#include "race/exact_stages.h"
#include "race/marginals/methods.h"

namespace blockdai {
namespace {

Estimate first_estimate(const FactorGraph& graph, const Request& request,
                        const Deadline& deadline) {
  if (request.on_stage) request.on_stage("BP");
  const bool is_only =
      deadline.remaining() < kTuning.passes_for_only_answer * work_per_pass(graph) ||
      !has_room_for_copies(graph, request.settings.max_memory);
  // A first answer that is a little late is better than none.
  const Deadline limit =
      deadline.share(is_only ? kTuning.share_for_only_answer : kTuning.share_for_first_answer)
          .with_grace(std::min(kTuning.most_work_of_grace, request.allowance()));
  Estimate estimate{.answer = damped_bp(graph, 1, request.settings, limit), .method = "BP"};
  estimate.answer.messages.clear();
  return estimate;
}

}  // namespace

Refinement::Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline,
                       std::vector<Index> ranks)
    : judge(first_estimate(graph, request, deadline), request.tol),
      upper(crude_upper_bound(graph)),
      graph_(graph),
      request_(request),
      ranks_(std::move(ranks)),
      scheduler_(judge, request) {}

void Refinement::improve(const Deadline& deadline, double grace) {
  if (judge.best().answer.exact) return;
  const double pass = work_per_pass(graph_);
  if (deadline.remaining() < kTuning.passes_for_samplers * pass)
    check_first(std::max(deadline.remaining(), grace));
  // Planning has linear passes that do not check the deadline, so leave room for one.
  if (deadline.remaining() >= 2 * pass && !judge.is_settled()) refine(deadline.leaving(pass));
}

void Refinement::check_first(double left) {
  const double work = std::clamp(work_per_pass(graph_), kTuning.share_for_check * left,
                                 kTuning.share_for_only_check * left);
  const auto check = [&](const Deadline& deadline) {
    check_by_windows(graph_, request_.settings, deadline.share(1.0 / 3), judge.best());
    judge.rank();
  };
  scheduler_.run_one({"checking by windows", check, 1, 3 * work}, {});
}

void Refinement::refine(const Deadline& deadline) {
  const double pass = work_per_pass(graph_);
  Planner plan(graph_, Task::kMarginals, request_.settings);
  std::optional<Problem> problem;
  const auto shared = [&]() -> Problem& {
    return problem
               ? *problem
               : problem.emplace(graph_, ranks_, judge.best(), plan, request_.settings, deadline);
  };
  // The methods refer to the problem, and must not outlive it even after Ctrl-C.
  const auto dismiss = [](MarginalsJudge* of) { of->dismiss_methods(); };
  std::unique_ptr<MarginalsJudge, decltype(dismiss)> entered;
  const auto race = [&](const Deadline& until) {
    if (!entered) {
      entered.reset(&judge);
      for (const auto& method : kMethods) {
        if (!request_.settings.left_out.contains(method.first))
          attempt([&] { judge.enter(method.second(shared())); });
      }
    }
    scheduler_.race(until);
  };
  const auto race_early = [&](const Deadline& until) {
    if (plan.work() > kTuning.share_for_orders * deadline.remaining() &&
        until.remaining() > kTuning.passes_for_early_race * pass)
      race(until);
  };
  ExactStages exact(scheduler_, plan, [&](const Deadline& until) {
    entered.reset();  // the program needs their memory
    problem.reset();
    judge.take(
        {.answer = plan.marginals({.joints = request_.settings.joints}, until), .method = "Exact"});
  });
  const double longest = deadline.remaining() < kInfinity ? kInfinity : kTuning.longest_open_race;

  scheduler_.run(
      {exact.plan("planning", Effort::kGlance, kTuning.share_for_orders,
                  kTuning.most_work_for_orders),
       {"early race", race_early, kTuning.share_for_early_race, kTuning.most_work_for_early_race},
       exact.plan("searching for an elimination order", Effort::kOrders, kTuning.share_for_orders,
                  kTuning.most_work_for_orders),
       exact.run(),
       exact.plan("search", Effort::kSearch, kTuning.share_for_search, longest),
       exact.run()},
      deadline);
  if (judge.best().answer.exact) return;

  const double left = deadline.remaining();
  const double for_bounds =
      std::max(std::min(kTuning.share_for_bounds * left, kTuning.most_work_for_bounds),
               std::min(kTuning.largest_share_for_bounds * left, kTuning.passes_for_bounds * pass));
  const auto bound = [&](const Deadline& until) {
    if (!sum_without_barren(until.within(for_bounds)))
      tighten_bounds(shared(), until.within(for_bounds));
  };
  scheduler_.run_one({"bounding log Z", bound}, deadline);
  scheduler_.run({{"race", race, 1, longest}}, deadline);
}

// Barren variables have no part in Z, and without them the rest may be narrow. True if it was.
bool Refinement::sum_without_barren(const Deadline& deadline) {
  if (ranks_.empty()) return false;
  const Ancestry ancestry(graph_);
  if (ancestry.leaves_first.empty()) return false;
  double sum = 0, slack = ancestry.slack;
  bool is_summed = false;
  const auto add = [&](const Piece& piece) {
    Planner plan(piece.graph, Task::kLogZ, request_.settings);
    const double left = deadline.remaining();
    if (!plan.escalate(Effort::kOrders, deadline, {left / 2, left / 4})) throw TimeLimitError();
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
  lower = std::max(lower, mean_field_lower_bound(graph_, judge.best().answer.marginals,
                                                 problem.transient.max_memory, deadline.part(0.5)));
  if (!problem.tables()) return;
  upper = std::min(upper, growing_upper_bound(*problem.tables(), problem.order(),
                                              problem.tables()->variable_count(),
                                              problem.transient.max_memory, deadline));
}

}  // namespace blockdai
