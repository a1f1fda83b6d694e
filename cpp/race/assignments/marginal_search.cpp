#include "race/assignments/marginal_search.h"

#include "approximate/bounds/bounds.h"
#include "logic/valid_assignment.h"
#include "race/exact_stages.h"
#include "race/marginals/refinement.h"

namespace blockdai {

MarginalSearch::MarginalSearch(const FactorGraph& logs, Flags is_summed, const Request& request,
                               Infer infer, const Deadline& deadline)
    : PieceSearch(logs, request),
      infer_(std::move(infer)),
      is_summed_(is_summed),
      summed_count_(static_cast<Index>(std::count(is_summed.begin(), is_summed.end(), 1))),
      joint_(logs, request, deadline),
      blocks_(logs, is_summed, request.limit.states, request.settings.max_memory,
              request.settings.seed) {
  offer(joint_.states, joint_.score);
  score_is_exact = false;
  upper = joint_.upper;
  for (Index v = 0; v < logs.variable_count(); ++v)
    upper += is_summed[v] ? std::log(logs.cardinalities[v]) : 0;
}

void MarginalSearch::solve_or_bound(const Deadline& deadline) {
  Planner plan(logs_, Task::kBest, request_.settings, is_summed_);
  ExactStages exact(scheduler_, plan, [&](const Deadline& until) {
    Assignment best = plan.best(until);
    states = std::move(best.states);
    upper = score = best.log_score;
    is_solved_ = score_is_exact = true;
  });
  const auto bound = [&](const Deadline& until) {
    if (plan.order().empty()) return;
    upper = std::min(upper, growing_upper_bound(logs_, plan.order(), summed_count_,
                                                request_.settings.max_memory, until));
  };
  scheduler_.run({exact.plan("planning", Effort::kOrders, 0.05, 30),
                  exact.run(),
                  {"mini-buckets", bound, 0.02, 10}},
                 deadline);
}

void MarginalSearch::improve(const Deadline& deadline) {
  constexpr double kEndlessWork = 20;
  const auto with_end = [&] {
    return deadline.remaining() < kInfinity ? deadline : deadline.within(kEndlessWork);
  };
  solve_or_bound(deadline);
  if (upper == -kInfinity) throw ImpossibleEvidenceError();
  if (is_settled()) return;

  scheduler_.announce("searching for elimination orders");
  const bool has_choice = summed_count_ < logs_.variable_count();
  score_of_.emplace(logs_, is_summed_, request_.settings,
                    has_choice ? with_end().remaining() / 4 : 0,
                    with_end().part(has_choice ? 0.1 : 0));
  limit_ = deadline.part(score_of_->is_exact ? 1 : 0.6);
  if (has_choice) {
    const auto from_start = [&](const Deadline& until) {
      if (start_) ascend(*start_, until);
    };
    // Where many states are likely, the marginals are a better guide than the mode.
    const auto from_marginals = [&](const Deadline& until) {
      Refinement marginals(logs_, request_, until.part(0.1));
      marginals.improve(until.part(0.08));
      const auto start = find_valid_assignment(logs_, marginals.judge.best().answer.marginals, 1e8,
                                               request_.settings.max_memory, until.part(0.1));
      if (start) ascend(*start, until.part(0.03));
    };
    scheduler_.run({{"ascent from the start", from_start, 0.03},
                    {"ascent from the marginals", from_marginals}},
                   with_end());
    run_rounds("local search", std::max(0.01, 3 * score_of_->work), limit_,
               std::bind_front(&MarginalSearch::round, this));
  }
  attempt([&] {
    if (score_is_exact || (has_choice && score == -kInfinity)) return;
    estimate_score(with_end());
    is_solved_ = score_is_exact && !has_choice;
    if (is_solved_) upper = score;
  });
  score = std::min(score, upper);
}

// BP's estimates steered the search, and under constraints they can be far too high. So its answer
// must beat the best full assignment, and the user's, by a better estimate.
void MarginalSearch::estimate_score(const Deadline& deadline) {
  scheduler_.announce("estimating the score");
  std::vector<std::vector<Index>> candidates{states};
  for (const std::vector<Index>& other : {joint_.states, start_.value_or(states)}) {
    const auto is_same = [&](const std::vector<Index>& known) {
      for (size_t v = 0; v < other.size(); ++v) {
        if (!is_summed_[v] && known[v] != other[v]) return false;
      }
      return true;
    };
    if (std::none_of(candidates.begin(), candidates.end(), is_same)) candidates.push_back(other);
  }
  for (size_t i = 0; i < candidates.size(); ++i) {
    std::pair found{-kInfinity, true};
    try {
      found =
          score_of_->refined(candidates[i], infer_, deadline.part(1.0 / (candidates.size() - i)));
    } catch (const ImpossibleEvidenceError&) {
    }
    if (i > 0 && found.first <= score) continue;
    std::tie(score, score_is_exact) = found;
    states = candidates[i];
  }
}

bool MarginalSearch::round(const Deadline& deadline) {
  const double before = score;
  joint_.round(deadline.part(score_of_->is_exact ? 0.35 : 0.6));
  if (!is_scored_) offer(joint_.states, joint_.score);
  std::vector<std::vector<Index>> starts{joint_.states};
  if (!joint_.challenger().empty() && joint_.challenger() != joint_.states)
    starts.push_back(joint_.challenger());
  for (std::vector<Index>& start : starts)
    attempt([&] { ascend(std::move(start), deadline.part(0.4)); });
  attempt([&] { ascend(states, deadline); });
  return score > before + rounding(score);
}

// The deadline is soft: a score that is half summed is worth finishing.
void MarginalSearch::ascend(std::vector<Index> current, const Deadline& deadline) {
  scheduler_.announce("block ascent");
  const double work = deadline.remaining();
  double value = (*score_of_)(current, limit_);
  const auto keep = [&] {
    if (!std::exchange(is_scored_, true)) score = -kInfinity;
    score_is_exact = score_of_->is_exact;
    offer(current, value);
  };
  keep();
  for (std::vector<Index> next; deadline.remaining() > 0;) {
    blocks_.move(next = current, work / 16, deadline);
    if (next == current) continue;
    const double proposed = (*score_of_)(next, limit_);
    if (proposed < value) continue;
    current.swap(next);
    value = proposed;
    keep();
  }
}

}  // namespace blockdai
