#include "inference/prepare.h"

#include <numeric>

#include "logic/penalties.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

// A variable in no factor can have more states than memory holds, and the joints of a shared table
// can be far larger than the model.
void require_room_for_answer(const FactorGraph& model, const Settings& settings, Use use) {
  const auto states =
      std::accumulate(model.cardinalities.begin(), model.cardinalities.end(), size_t{0});
  if (use != Use::kMarginals && states <= model.tables.values.size()) return;
  require_memory("holding the marginals", 2.0 * sizeof(double) * states, settings.max_memory);
  if (!settings.joints || !model.is_mostly_shared()) return;
  require_memory("holding the joint of every factor", sizeof(double) * model.table_entries(),
                 std::max(settings.max_memory, default_max_memory()));
}

}  // namespace

double log_score(const FactorGraph& model, const Evidence& evidence, Indices states) {
  double score = model.log_score(states);
  for (const auto& [v, weights] : evidence.likelihoods) score += std::log(weights[states[v]]);
  return score;
}

Prepared::Prepared(const FactorGraph& model, const Evidence& evidence, Pruning pruning,
                   const Settings& settings, const Deadline& deadline, Use use)
    : model_(model) {
  require_room_for_answer(model, settings, use);
  evidence.validate(model);
  if (!evidence.likelihoods.empty()) weighted_ = model;
  std::vector<double> table;
  for (const auto& [v, weights] : evidence.likelihoods) {
    table = weights;
    for (double& weight : table) weight = model.is_log ? std::log(weight) : weight;
    weighted_->add_factor({&v, 1}, table);
  }
  const FactorGraph& full = weighted_ ? *weighted_ : model;

  Domains observed = observed_domains(full, evidence.states), possible = observed;
  prune(full, possible, deadline);
  observed_.emplace(full, std::move(pruning == Pruning::kOn ? possible : observed));
  if (use == Use::kRanking || !has_huge_logs(observed_->graph())) return;

  zero_penalties(tamed_.emplace(observed_->graph()), settings.max_memory, deadline);
  log_offset_ = remove_huge_offsets(*tamed_);
  if (pruning == Pruning::kOn) again_.emplace(*tamed_, pruned_domains(*tamed_, deadline));
}

const std::optional<Directions>& Prepared::directions() const {
  return directions_ ? *directions_ : directions_.emplace(Directions::of(model_));
}

std::vector<Index> Prepared::ranks(const Piece& piece) const {
  std::vector<Index> ranks;
  for (Index v = 0; directions() && v < piece.graph.variable_count(); ++v)
    ranks.push_back(directions()->ranks[original(piece.original(v))]);
  return ranks;
}

std::vector<Index> Prepared::reduce(Indices states) const {
  std::vector<Index> reduced(states.empty() ? 0 : graph().variable_count(), -1);
  for (Index v = 0; v < std::ssize(reduced); ++v) {
    for (Index s = 0; s < graph().cardinalities[v]; ++s) {
      if (original_state(v, s) == states[original(v)]) reduced[v] = s;
    }
  }
  return reduced;
}

Answer Prepared::expand(Answer answer, Query query) const {
  if (again_) answer = again_->expand(std::move(answer), query);
  answer.add_to_log_z(log_offset_);
  answer = observed_->expand(std::move(answer), query);
  if (answer.has_joints()) answer.joints.truncate(model_.factor_count());
  if (answer.log_z && !std::isfinite(*answer.log_z)) throw logs_overflow();
  return answer;
}

}  // namespace blockdai
