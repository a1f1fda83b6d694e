#include "race/marginals/error_estimate.h"

namespace blockdai {
namespace {

double spread_of(const Estimate& estimate, Quantity quantity) {
  const double spread = quantity == Quantity::kLogZ ? estimate.log_z_spread : estimate.spread;
  return estimate.check != Estimate::kUnchecked && spread >= 0 ? spread : kInfinity;
}

double own_error(const Estimate& estimate, Quantity quantity) {
  return spread_of(estimate, quantity) * (estimate.check == Estimate::kSettledReplicates
                                              ? kTuning.spread_factor_when_settled
                                              : kTuning.spread_factor_when_unsettled);
}

double distance_between(const Estimate& a, const Estimate& b, Quantity quantity) {
  const double distance = quantity == Quantity::kLogZ ? std::abs(*a.answer.log_z - *b.answer.log_z)
                                                      : distance_of_beliefs(a.answer, b.answer);
  return distance >= 0 ? distance : kInfinity;
}

// Whether `other` may speak against the estimate. An unbiased Z is seldom far too high, so what
// lies far below one has missed mass. But until its weights settle, it is often far too low.
bool is_credible(const Estimate& other, const Estimate& estimate) {
  if (other.is_local && !estimate.is_local && estimate.check != Estimate::kUnchecked) return false;
  const double excess = *estimate.answer.log_z - *other.answer.log_z;
  const double of_other = own_error(other, Quantity::kLogZ),
               own = own_error(estimate, Quantity::kLogZ);
  if (other.is_unbiased && other.check != Estimate::kSettledReplicates && own < of_other &&
      excess > of_other)
    return false;
  return !(estimate.is_unbiased && excess > kTuning.witness_margin * (own + of_other));
}

}  // namespace

ErrorEstimate estimate_error(const Estimate& estimate, Quantity quantity,
                             const std::vector<const Estimate*>& all) {
  if (estimate.answer.exact) return {0, true};
  double dissent = 0;
  const Estimate* witness = nullptr;
  for (const Estimate* other : all) {
    const double own = own_error(*other, quantity);
    const bool shows_modes = other->has_modes && estimate.is_local;
    if (other == &estimate || (own == kInfinity && !shows_modes)) continue;
    const double distance = distance_between(estimate, *other, quantity);
    // Only by as much as the modes have moved it from plain BP. The rest is BP's own error.
    if (shows_modes)
      dissent = std::max(dissent, std::min(distance, distance_between(*other, *all[0], quantity)));
    if (own == kInfinity || !is_credible(*other, estimate)) continue;
    dissent = std::max(dissent, distance - kTuning.witness_margin * own);
    if (!witness || own < own_error(*witness, quantity)) witness = other;
  }

  ErrorEstimate expected{own_error(estimate, quantity),
                         estimate.check == Estimate::kSettledReplicates};
  if (expected.error == kInfinity && witness) {
    const double distance = distance_between(estimate, *witness, quantity);
    const double spread = spread_of(*witness, quantity), own = own_error(*witness, quantity);
    // Over many variables, independent errors add in squares, and one far below the witness's own
    // cannot be seen. A single number can be close by luck.
    const double excess = std::sqrt(std::max(0.0, distance * distance - spread * spread));
    expected = {quantity == Quantity::kLogZ ? std::max(distance, own)
                                            : std::max(excess, kTuning.witness_resolution * own),
                witness->check == Estimate::kSettledReplicates,
                excess > kTuning.refuting_distance * spread};
  }
  expected.error = std::max(expected.error, expected.dissent = dissent);
  return expected;
}

}  // namespace blockdai
