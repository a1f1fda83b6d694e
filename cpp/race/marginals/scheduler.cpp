#include "race/marginals/scheduler.h"

namespace blockdai {

Scheduler::Scheduler(Verdict& verdict, std::function<void(const std::string&)> announce,
                     const Tuning& tuning)
    : best_(verdict.best),
      expected_(verdict.expected),
      log_z_(verdict.log_z),
      announce_(std::move(announce)),
      tuning_(tuning) {
  runners_.push_back({.latest = best_});
  judge();
}

void Scheduler::enter(std::unique_ptr<Method> method) {
  if (method) runners_.push_back({.method = std::move(method)});
}

double Scheduler::Runner::outlook(double left) const {
  if (!latest) return method->is_suited ? 0 : kInfinity;
  return rank * std::pow(1 + left / seconds, -method->rate);
}

double Scheduler::share_of_time(const Runner& runner, const Runner& leader, double left) const {
  if (&runner == &leader && runner.outlook(left) < kInfinity) return 1;
  const bool is_checked = best_.check != Estimate::kUnchecked;
  if (!runner.method->has_replicates) {
    if (is_checked || leader.method->is_suited) return tuning_.share_when_behind;
  } else if (runner.latest && runner.expected.error >= tuning_.unconfirmed_error) {
    return expected_.is_confirmed ? tuning_.share_when_behind : tuning_.share_when_lost;
  } else if (runner.latest && !is_checked) {
    return tuning_.share_for_witness;
  }
  return runner.latest && expected_.is_confirmed ? tuning_.share_when_behind
                                                 : tuning_.share_when_open;
}

void Scheduler::run(const Deadline& deadline) {
  while (!is_settled()) {
    const double left = deadline.remaining();
    const Runner* leader = nullptr;
    bool has_untried = false;
    for (const Runner& runner : runners_) {
      if (!runner.fits(left)) continue;
      has_untried = has_untried || !runner.latest;
      if (!leader || runner.outlook(left) < leader->outlook(left)) leader = &runner;
    }
    if (!leader || (expected_.is_confirmed && !has_untried &&
                    leader->outlook(left) > tuning_.hopeless_factor * expected_.error))
      return;

    // The turn goes to the one that would then have had the least time for its share.
    const auto served = [&](const Runner& runner) {
      return runner.fits(left) ? (runner.seconds + runner.method->next_seconds) /
                                     share_of_time(runner, *leader, left)
                               : kInfinity;
    };
    Runner& next =
        *std::min_element(runners_.begin(), runners_.end(),
                          [&](const Runner& a, const Runner& b) { return served(a) < served(b); });
    const double share = share_of_time(next, *leader, left);
    const double allowed = std::max(tuning_.overrun * next.method->next_seconds,
                                    std::min(share * left / 2, tuning_.longest_try));
    // A leader that nothing checks must leave time for a witness.
    const bool is_trusted = share == 1 && next.method->has_replicates;
    step(next, is_trusted ? deadline : deadline.within(allowed));
  }
}

void Scheduler::step(Runner& runner, const Deadline& deadline) {
  announce_(runner.method->name());
  const double start = deadline.now();
  try {
    if (std::optional<Estimate> estimate = runner.method->step(deadline)) {
      const Estimate& before = *(runner.latest ? runner : runners_[0]).latest;
      estimate->change = mean_total_variation(estimate->answer.marginals, before.answer.marginals);
      // No change at all means that a larger bound gave the same blocks.
      if (estimate->change == 0) estimate->change = before.change;
      runner.latest = std::move(estimate);
      judge();
    }
  } catch (const TimeLimitError&) {
    runner.method->next_seconds = 2 * std::max(runner.method->next_seconds, deadline.now() - start);
  } catch (const TooLargeError&) {
    runner.method->next_seconds = kInfinity;
  }
  runner.seconds += deadline.now() - start;
}

void Scheduler::judge() {
  std::vector<const Estimate*> all;
  for (const Runner& runner : runners_) {
    if (runner.latest) all.push_back(&*runner.latest);
  }
  const Runner* surest = nullptr;
  for (Runner& runner : runners_) {
    if (!runner.latest) continue;
    const Estimate& estimate = *runner.latest;
    runner.expected =
        estimate.answer.exact ? ErrorEstimate{0, true} : estimate_error(estimate, all, tuning_);
    runner.rank =
        estimate.answer.exact ? -1 : std::min(runner.expected.error, tuning_.unconfirmed_error);
    if (estimate.check == Estimate::kUnchecked) {
      if (runner.expected.is_refuted)
        runner.rank = std::min(2 * runner.rank, tuning_.unconfirmed_error);
      runner.rank += estimate.change.value_or(tuning_.unconfirmed_error) / 2;
    } else if (runner.expected.error >= tuning_.unconfirmed_error) {
      runner.rank = 1;  // replicates that disagree so much are no better than a guess
    }
    if (!surest || runner.rank < surest->rank) surest = &runner;
  }
  best_ = *surest->latest;
  expected_ = surest->expected;
  log_z_ = estimate_log_z(*surest->latest, all, tuning_);
}

}  // namespace blockdai
