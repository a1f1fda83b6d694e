#include "race/assignments/marginal_score.h"

#include "race/marginals/methods.h"

namespace blockdai {

MarginalScore::MarginalScore(const FactorGraph& logs, Flags is_summed, const Settings& settings,
                             double most_work, const Deadline& deadline)
    : logs_(logs), settings_(settings), conditionals_(logs) {
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const Indices scope = logs.scopes[f];
    if (std::none_of(scope.begin(), scope.end(), [&](Index v) { return is_summed[v]; }))
      outer_factors_.push_back(f);
  }
  const std::vector<Index> zeros(logs.variable_count());
  std::vector<Index> reached_from(logs.variable_count(), -1);
  double left = static_cast<double>(std::count(is_summed.begin(), is_summed.end(), 1));
  double bytes = 0;
  const double work_per_variable = most_work / left;
  for (Index first = 0; first < logs.variable_count(); ++first) {
    if (!is_summed[first] || reached_from[first] >= 0) continue;
    Component& component = components_.emplace_back();
    Block& block = component.block;
    block.add(reached_from[first] = first, logs.cardinalities[first]);
    for (size_t head = 0; head < block.variables.size(); ++head) {
      for (const Index f : conditionals_.factors_of[block.variables[head]]) {
        for (const Index v : logs.scopes[f]) {
          if (std::exchange(reached_from[v], first) == first) continue;
          is_summed[v] ? block.add(v, logs.cardinalities[v]) : component.boundary.push_back(v);
        }
      }
    }
    if (logs.is_mostly_shared()) {  // a component's tables are written out
      for (const Index v : block.variables) {
        for (const Index f : conditionals_.factors_of[v])
          bytes += sizeof(double) * logs.table_size(f);
      }
      require_memory("summing over the other variables", bytes, settings.max_memory);
    }
    component.graph = conditionals_.of(block, zeros);
    const double size = block.variables.size(), usable = work_per_variable * size + 5e-4;
    Planner& plan = component.plan.emplace(component.graph, Task::kLogZ, settings);
    plan.escalate(Effort::kOrders, {},
                  {.run = usable, .planning = deadline.remaining() * size / left, .runs = 20});
    left -= size;
    if (plan.program()) {
      work += plan.work();
    } else {
      component.plan.reset();
      is_exact = false;
    }
  }
}

double MarginalScore::of_maximised(Indices states) const {
  double score = 0;
  for (const Index f : outer_factors_) score += logs_.log_value(f, states);
  return score;
}

double MarginalScore::sum(Component& component, Indices states, const Deadline& deadline) {
  constexpr double kBlockStates = 64;
  std::vector<Index> key;
  for (const Index v : component.boundary) key.push_back(states[v]);
  if (const auto found = component.known.find(key); found != component.known.end())
    return found->second;
  component.graph = conditionals_.of(component.block, states);
  double log_z = -kInfinity;
  try {
    log_z = component.plan
                ? component.plan->log_z(deadline)
                : *damped_bp(component.graph, kBlockStates, settings_, deadline.share(0.1)).log_z;
  } catch (const ImpossibleEvidenceError&) {
  }
  if ((known_bytes_ += 100 + sizeof(Index) * key.size()) > settings_.max_memory / 16) {
    for (Component& each : components_) each.known.clear();
    known_bytes_ = 0;
  }
  return component.known[key] = log_z;
}

double MarginalScore::operator()(Indices states, const Deadline& deadline) {
  double score = of_maximised(states);
  for (Component& component : components_) {
    if (score > -kInfinity) score += sum(component, states, deadline);
  }
  return score;
}

std::pair<double, bool> MarginalScore::refined(Indices states, const Infer& infer,
                                               const Deadline& deadline) {
  double score = of_maximised(states);
  bool is_sure = true;
  auto wide = std::count_if(components_.begin(), components_.end(),
                            [](const Component& component) { return !component.plan; });
  for (Component& component : components_) {
    if (component.plan) {
      score += sum(component, states, deadline);
      continue;
    }
    const Result result =
        infer(conditionals_.of(component.block, states), settings_, deadline.part(1.0 / wide--));
    if (result.interrupted) throw Interrupted();
    score += *result.answer.log_z;
    is_sure = is_sure && result.answer.exact;
  }
  return {score, is_sure};
}

}  // namespace blockdai
