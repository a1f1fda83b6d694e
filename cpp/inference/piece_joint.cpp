#include "inference/piece_joint.h"

#include "exact/planner.h"
#include "inference/infer_until.h"
#include "inference/sample.h"
#include "model/exactness.h"
#include "model/log_ranges.h"
#include "race/marginals/tuning.h"

namespace blockdai {
namespace {

constexpr double kMostApproximateRuns = 32;

// A factor of ones over the targets has their joint. It comes with those of all other factors.
std::optional<Answer> exact_joint(FactorGraph graph, Indices targets, Settings settings,
                                  const Deadline& deadline) {
  if (graph.is_mostly_shared()) settings.max_memory -= sizeof(double) * graph.table_entries();
  if (settings.max_memory <= 0) return std::nullopt;
  graph.add_table(targets, graph.one());
  settings.joints = true;
  Planner plan(graph, Task::kMarginals, settings);
  std::optional<Answer> answer;
  attempt([&] {
    const double left = deadline.remaining();
    if (plan.escalate(Effort::kOrders, deadline, {0.6 * left, std::min(0.15 * left, 120.0)}))
      answer = plan.marginals({.joints = true}, deadline.part(0.8));
  });
  return answer;
}

std::optional<Answer> quick_marginal(const FactorGraph& graph, Index target,
                                     const Settings& settings, const Deadline& deadline) {
  Planner plan(graph, Task::kMarginals, settings);
  if (!plan.escalate(Effort::kQuick, deadline)) return std::nullopt;
  // Under huge logs the other marginals show whether rounding mattered.
  return plan.marginals({.only = has_huge_logs(graph) ? -1 : target}, deadline);
}

// How many runs of infer a joint may take: a few, or as many exact ones as fit the time.
double most_runs(const FactorGraph& graph, const Settings& settings, const Deadline& deadline) {
  constexpr double kMargin = 2;
  Planner plan(graph, Task::kMarginals, settings);
  return std::max(kMostApproximateRuns, plan.escalate(Effort::kQuick, deadline)
                                            ? deadline.remaining() / (kMargin * plan.work())
                                            : 0);
}

// The joints of approximate engines are far worse than their marginals, and nothing checks them.
class ChainRule {
 public:
  ChainRule(const FactorGraph& graph, Indices targets, const Request& request,
            const Deadline& deadline)
      : graph_(graph), targets_(targets), request_(request), deadline_(deadline) {
    request_.settings.joints = false;
    for (size_t known = 0; known < targets.size(); ++known)
      runs += graph.states({targets.data(), known});
  }

  Result run() {
    result_.answer.marginals.add_row(static_cast<size_t>(graph_.states(targets_)));
    descend(0, 1);
    return std::move(result_);
  }

  double runs = 0;  // of infer, that are left

 private:
  void descend(size_t entry, double weight) {
    if (given_.states.size() == targets_.size())
      return void(result_.answer.marginals.values[entry] = weight);
    const Index v = targets_[given_.states.size()];
    Result step = infer_until(deadline_.part(1 / std::min(runs--, kMostApproximateRuns)), graph_,
                              given_, request_);
    if (step.interrupted) throw Interrupted();
    result_.answer.absorb(step.answer);
    if (!step.answer.exact) result_.method = step.method;
    result_.estimated_error =
        result_.estimated_error.value_or(0) + weight * step.estimated_error.value_or(0);
    for (Index s = 0; s < graph_.cardinalities[v]; ++s) {
      const double chance = step.answer.marginals[v][s];
      given_.states.emplace_back(v, s);
      try {
        if (chance > 0) descend(entry * graph_.cardinalities[v] + s, weight * chance);
      } catch (const ImpossibleEvidenceError&) {
        // An approximation gave weight to an impossible state.
      }
      given_.states.pop_back();
    }
  }

  const FactorGraph& graph_;
  Indices targets_;
  Request request_;
  Deadline deadline_;
  Evidence given_;
  Result result_;
};

Result count_draws(const FactorGraph& graph, Indices targets, Request request,
                   const Deadline& deadline) {
  constexpr double kMostDraws = 2e4;
  const auto count = static_cast<Index>(
      std::clamp(request.settings.max_memory / 32 / graph.variable_count(), 1.0, kMostDraws));
  request.work_limit = deadline.remaining();
  const Samples samples = sample(graph, {}, count, request, [](double) {});
  Result result{.answer = {.exact = false}, .method = text(count, " draws")};
  const Span<double> joint =
      result.answer.marginals.add_row(static_cast<size_t>(graph.states(targets)));
  for (size_t draw = 0; draw < static_cast<size_t>(count); ++draw) {
    size_t entry = 0;
    for (const size_t v : targets)
      entry = entry * graph.cardinalities[v] + samples.states[v * count + draw];
    ++joint[entry];
  }
  result.estimated_error =
      samples.warning.empty() ? std::min(0.5, std::sqrt(1.0 * joint.size() / count)) : 0.5;
  if (!samples.warning.empty()) result.answer.warn(samples.warning);
  return result;
}

}  // namespace

Result piece_joint(const FactorGraph& graph, Indices targets, const Request& request,
                   const Deadline& deadline) {
  Result result;
  const bool is_single = targets.size() == 1;
  if (std::optional<Answer> exact =
          is_single ? quick_marginal(graph, targets[0], request.settings, deadline)
                    : exact_joint(graph, targets, request.settings, deadline)) {
    certify(graph, *exact);
    result.answer.absorb(*exact);
    result.method = "Exact";
    result.estimated_error = std::min(exact->rounding, kTuning.unconfirmed_error);
    result.answer.marginals.push_back(is_single ? exact->marginals[targets[0]]
                                                : exact->joints[graph.factor_count()]);
    return result;
  }
  ChainRule chain(graph, targets, request, deadline);
  if (chain.runs <= most_runs(graph, request.settings, deadline)) {
    result = chain.run();
    // An approximation can put all its weight on impossible states. Draws are always possible.
    if (to_probabilities<Weights>(result.answer.marginals[0])) return result;
  }
  result = count_draws(graph, targets, request, deadline);
  to_probabilities<Weights>(result.answer.marginals[0]);
  return result;
}

}  // namespace blockdai
