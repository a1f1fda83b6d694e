#include "race/marginals/judge.h"

namespace blockdai {

MarginalsJudge::MarginalsJudge(Estimate first, double tol) : tol_(tol) { take(std::move(first)); }

void MarginalsJudge::enter(std::unique_ptr<Estimator> method) {
  tol_ = std::max(tol_, kTuning.settled_error);
  if (method) runners_.push_back({.method = std::move(method)});
}

void MarginalsJudge::dismiss_methods() {
  for (Runner& runner : runners_) runner.method.reset();
}

void MarginalsJudge::take(Estimate estimate) {
  runners_.push_back({.latest = std::move(estimate)});
  rank();
}

bool MarginalsJudge::is_settled() const {
  return best().answer.exact || (expected().is_confirmed && expected().error < tol_ &&
                                 log_z_.error < tol_ * best().answer.marginals.size());
}

bool MarginalsJudge::are_beliefs_done() const {
  return expected().is_confirmed && log_z_.error < kInfinity &&
         expected().error < std::max(tol_, kTuning.error_to_turn_to_log_z);
}

double MarginalsJudge::outlook(const Runner& runner, double left) const {
  if (!runner.latest) return runner.method->is_suited ? 0 : kInfinity;
  return (are_beliefs_done() ? runner.log_z_error : runner.rank) *
         std::pow(1 + left / runner.method->work_had, -runner.method->rate);
}

double MarginalsJudge::share_of(const Runner& runner, const Runner& leader, double left) const {
  if (&runner == &leader && outlook(runner, left) < kInfinity) return 1;
  const bool is_checked = best().check != Estimate::kUnchecked;
  if (!runner.method->has_replicates) {
    if (is_checked || leader.method->is_suited) return kTuning.share_when_behind;
  } else if (runner.latest && runner.expected.error >= kTuning.unconfirmed_error) {
    return expected().is_confirmed ? kTuning.share_when_behind : kTuning.share_when_lost;
  } else if (runner.latest && !is_checked) {
    return kTuning.share_for_witness;
  }
  return runner.latest && expected().is_confirmed ? kTuning.share_when_behind
                                                  : kTuning.share_when_open;
}

std::vector<Judge::Claim> MarginalsJudge::claims(double left) {
  const Runner* leader = nullptr;
  bool has_untried = false;
  for (const Runner& runner : runners_) {
    if (!runner.fits(left)) continue;
    has_untried = has_untried || !runner.latest;
    if (!leader || outlook(runner, left) < outlook(*leader, left)) leader = &runner;
  }
  if (!leader ||
      (expected().is_confirmed && !has_untried &&
       outlook(*leader, left) >
           kTuning.hopeless_factor * (are_beliefs_done() ? log_z_.error : expected().error)))
    return {};
  std::vector<Claim> claims;
  for (const Runner& runner : runners_) {
    if (!runner.fits(left)) continue;
    const double share = share_of(runner, *leader, left);
    // A leader that nothing checks must leave work for a witness.
    claims.push_back({runner.method.get(), share, share == 1 && runner.method->has_replicates});
  }
  return claims;
}

void MarginalsJudge::review() {
  for (Runner& runner : runners_) {
    if (!runner.method || !runner.method->fresh) continue;
    Estimate estimate = *std::exchange(runner.method->fresh, std::nullopt);
    const Estimate& before = *(runner.latest ? runner : runners_[0]).latest;
    if (!estimate.change) {
      estimate.change = mean_total_variation(estimate.answer.marginals, before.answer.marginals);
      // No change at all means that a larger bound gave the same blocks.
      if (estimate.change == 0) estimate.change = before.change;
    }
    runner.latest = std::move(estimate);
    rank();
  }
}

void MarginalsJudge::rank() {
  std::vector<const Estimate*> all;
  for (const Runner& runner : runners_) {
    if (runner.latest) all.push_back(&*runner.latest);
  }
  surest_ = nullptr;
  for (Runner& runner : runners_) {
    if (!runner.latest) continue;
    const Estimate& estimate = *runner.latest;
    runner.expected = estimate_error(estimate, Quantity::kBeliefs, all);
    runner.log_z_error = estimate_error(estimate, Quantity::kLogZ, all).error;
    runner.rank =
        estimate.answer.exact ? -1 : std::min(runner.expected.error, kTuning.unconfirmed_error);
    if (estimate.check == Estimate::kUnchecked) {
      if (runner.expected.is_refuted)
        runner.rank = std::min(2 * runner.rank, kTuning.unconfirmed_error);
      runner.rank += estimate.change.value_or(kTuning.unconfirmed_error) / 2;
    } else if (runner.expected.error >= kTuning.unconfirmed_error) {
      runner.rank = 1;  // replicates that disagree so much are no better than a guess
    }
    if (!surest_ || runner.rank < surest_->rank) surest_ = &runner;
  }
  const auto doubt = [&](const Runner& runner) {
    const bool is_favoured =
        runner.latest &&
        (runner.latest->has_modes || (&runner == surest_ && best().check == Estimate::kUnchecked));
    return runner.log_z_error / (is_favoured ? kTuning.log_z_margin : 1);
  };
  const Runner* for_log_z = surest_;
  for (const Runner& runner : runners_) {
    if (doubt(runner) < doubt(*for_log_z)) for_log_z = &runner;
  }
  // Beliefs that are off by some share may have missed that share of the mass.
  log_z_ = {*for_log_z->latest->answer.log_z, std::max(for_log_z->log_z_error, expected().dissent)};
}

}  // namespace blockdai
