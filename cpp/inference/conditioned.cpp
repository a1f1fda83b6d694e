#include "inference/conditioned.h"

#include <cmath>

#include "model/penalties.h"
#include "support/errors.h"
#include "support/memory.h"

namespace blockdai {
namespace {

std::optional<FactorGraph> with_likelihoods(const FactorGraph& graph, const Evidence& evidence) {
  evidence.validate(graph);
  if (evidence.likelihoods.empty()) return std::nullopt;
  FactorGraph weighted = graph;
  for (auto [v, weights] : evidence.likelihoods) {
    for (double& weight : weights) weight = graph.is_log ? std::log(weight) : weight;
    weighted.add_factor({&v, 1}, weights);
  }
  return weighted;
}

}  // namespace

void require_room_for_marginals(const FactorGraph& model, double max_memory) {
  double states = 0;
  for (const Index count : model.cardinalities) states += count;
  require_memory("holding the marginals", 2 * sizeof(double) * states, max_memory);
}

double log_score(const FactorGraph& model, const Evidence& evidence, Indices states) {
  double score = model.log_score(states);
  for (const auto& [v, weights] : evidence.likelihoods) score += std::log(weights[states[v]]);
  return score;
}

Conditioned::Conditioned(const FactorGraph& full, const Evidence& evidence, Pruning pruning,
                         const Deadline& deadline)
    : full_(full),
      changed_(with_likelihoods(full, evidence)),
      restriction_(restrict(evidence, pruning, deadline)) {}

Restriction Conditioned::restrict(const Evidence& evidence, Pruning pruning,
                                  const Deadline& deadline) {
  Domains observed = observed_domains(full_, evidence.states), possible = observed;
  prune(changed_ ? *changed_ : full_, possible, deadline);
  if (has_huge_logs(full_))
    log_offset_ =
        remove_huge_logs(changed_ ? *changed_ : changed_.emplace(full_), possible, deadline);
  return {changed_ ? *changed_ : full_, std::move(pruning == Pruning::kOn ? possible : observed)};
}

Answer Conditioned::expand(Answer answer, Query query) const {
  answer = restriction_.expand(std::move(answer), query);
  answer.add_to_log_z(log_offset_);
  if (answer.has_joints()) answer.joints.truncate(full_.factor_count());
  if (answer.log_z && !std::isfinite(*answer.log_z)) {
    throw NumericalError("the log-potentials add up to more than a double holds; scale them down");
  }
  return answer;
}

}  // namespace blockdai
