#include "approximate/mps/boundary_mps.h"

#include "model/log_ranges.h"
#include "tables/projection.h"

namespace blockdai {
namespace {

// Truncation can leave weights below zero. False if they outweighed the others.
bool clip_to_probabilities(Span<double> weights) {
  const bool is_sound = total<SumProduct>(weights.data(), weights.size()) > 0;
  for (double& weight : weights) weight = is_sound ? std::max(weight, 0.0) : std::abs(weight);
  if (!to_probabilities<Weights>(weights)) throw LostMass();
  return is_sound;
}

}  // namespace

double strength(const FactorGraph& model) {
  const LogRanges ranges(model);
  double sum = 0, count = 0;
  for (Index f = 0; f < model.factor_count(); ++f) {
    const double range = model.scopes[f].size() > 1 ? ranges.range(f) : 0;
    sum += range * range;
    count += range > 0;
  }
  return std::sqrt(sum / std::max(1.0, count));
}

BoundaryMps::BoundaryMps(const FactorGraph& model, const Settings& settings,
                         const Deadline& deadline, const Layout* across)
    : model_(model),
      settings_(settings),
      found_(find_layout(model, deadline, across)),
      potentials_(model, found_.layout) {}

MpsBeliefs BoundaryMps::propagate(MpsSettings run, const Deadline& deadline) {
  const MpsCost sizes = cost(run.bond);
  const double allowed = settings_.max_memory;
  const bool has_room_for_two = sizes.needed(sizes.stride(allowed, 2), 2) <= allowed;
  run.threads = settings_.threads > 1 && has_room_for_two ? 2 : 1;
  run.stride = sizes.stride(allowed, run.threads);
  require_memory(text("MPS-", run.bond), sizes.needed(run.stride, run.threads), allowed);
  return propagate_mps(model_, found_.layout, potentials_, run, deadline);
}

void BoundaryMps::anneal(Index bond, const Deadline& deadline) {
  constexpr double kSafeStrength = 5, kLongestStep = 6, kMostSteps = 16;
  const double whole = strength(model_), step = std::max(kLongestStep, whole / kMostSteps);
  if (whole <= kSafeStrength) return;
  for (double part = kSafeStrength / 2; part < whole; part += std::min(part, step))
    propagate({.bond = bond, .beta = part / whole, .balances = true}, deadline);
}

Answer BoundaryMps::run(Index bond, bool balances, const Deadline& deadline) {
  constexpr double kLargestSoundShift = 0.05;
  MpsBeliefs beliefs =
      propagate({.bond = bond, .balances = balances, .joints = settings_.joints}, deadline);
  Answer answer;
  answer.shape_like(model_, {});
  answer.joints = std::move(beliefs.joints);
  const Indices sizes = model_.cardinalities;
  bool is_sound = beliefs.largest_shift < kLargestSoundShift;
  for (Index v = 0; v < model_.variable_count(); ++v) {
    is_sound &= clip_to_probabilities(beliefs.pairs[v]);
    project(potentials_.scope(v), beliefs.pairs[v], {&v, 1}, sizes, false, answer.marginals[v]);
  }
  for (Index f = 0; f < answer.joints.size(); ++f) {
    if (const Indices scope = model_.scopes[f]; found_.layout.is_in_pair_potential(scope)) {
      const Index v = potentials_.owner(scope);
      project(potentials_.scope(v), beliefs.pairs[v], scope, sizes, false, answer.joints[f]);
    } else {
      is_sound &= clip_to_probabilities(answer.joints[f]);
    }
  }
  answer.log_z = beliefs.log_z;
  answer.exact = false;
  answer.iterations = 1;
  answer.residual = beliefs.discarded;
  if (!is_sound) answer.warn("truncation changed its messages too much (raise the bond)");
  return answer;
}

}  // namespace blockdai
