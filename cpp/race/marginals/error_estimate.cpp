#include "race/marginals/error_estimate.h"

namespace blockdai {

namespace {

double spread_factor(const Estimate& of) {
  return of.check == Estimate::kSettledReplicates ? kTuning.spread_factor_when_settled
                                                  : kTuning.spread_factor_when_unsettled;
}

}  // namespace

LogZEstimate estimate_log_z(const Estimate& leader, const std::vector<const Estimate*>& all) {
  const auto own_error = [&](const Estimate* of) { return of->log_z_spread * spread_factor(*of); };
  const Estimate* surest = &leader;
  for (const Estimate* other : all) surest = own_error(other) < own_error(surest) ? other : surest;
  LogZEstimate expected{*surest->answer.log_z, own_error(surest)};
  for (const Estimate* other : all) {
    const double distance = std::abs(*other->answer.log_z - expected.value);
    if (other->check == Estimate::kSettledReplicates)
      expected.error =
          std::max(expected.error, distance - kTuning.witness_margin * own_error(other));
  }
  const double distance = std::abs(*leader.answer.log_z - expected.value);
  if (leader.check == Estimate::kUnchecked && distance < kTuning.log_z_margin * expected.error)
    return {*leader.answer.log_z, std::max(distance, expected.error)};
  return expected;
}

ErrorEstimate estimate_error(const Estimate& estimate, const std::vector<const Estimate*>& all) {
  const auto own_error = [&](const Estimate& of) { return of.spread * spread_factor(of); };
  const Estimate* witness = nullptr;
  for (const Estimate* other : all) {
    if (other == &estimate || other->check == Estimate::kUnchecked) continue;
    if (!witness || own_error(*other) < own_error(*witness)) witness = other;
  }
  ErrorEstimate expected;
  if (estimate.check != Estimate::kUnchecked)
    expected = {own_error(estimate), estimate.check == Estimate::kSettledReplicates};
  if (!witness) return expected;

  const double distance =
      mean_total_variation(estimate.answer.marginals, witness->answer.marginals);
  const bool is_settled = witness->check == Estimate::kSettledReplicates;
  if (estimate.check != Estimate::kUnchecked) {
    if (is_settled)
      expected.error =
          std::max(expected.error, distance - kTuning.witness_margin * own_error(*witness));
    return expected;
  }
  // Independent errors add in squares, and one far below the witness's own cannot be seen.
  const double excess =
      std::sqrt(std::max(0.0, distance * distance - witness->spread * witness->spread));
  return {std::max(excess, kTuning.witness_resolution * own_error(*witness)), is_settled,
          excess > kTuning.refuting_distance * witness->spread};
}

}  // namespace blockdai
