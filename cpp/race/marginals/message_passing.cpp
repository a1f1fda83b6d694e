// BP and IJGP, with four times the states at each step.
#include "approximate/bp/binary_bp.h"
#include "approximate/bp/bp_engine.h"
#include "approximate/bp/compact_bp.h"
#include "approximate/bp/label_bp.h"
#include "approximate/ijgp/propagation.h"
#include "blocks/loops/loops.h"
#include "race/marginals/methods.h"

namespace blockdai {
namespace {

class MessagePassing : public Estimator {
 public:
  using Solver = std::function<Answer(double states, const Deadline&)>;

  MessagePassing(const Problem& problem, const char* name, double states, double most_states,
                 Solver solve)
      : problem_(problem),
        name_(name),
        states_(states),
        most_states_(most_states),
        solve_(std::move(solve)) {
    rate = 0.1;
  }

  std::string name() const override {
    return text(name_, static_cast<std::int64_t>(states_), " states");
  }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    constexpr double kGrowth = 4;
    constexpr std::int64_t kFewestUsefulSweeps = 8;
    const double start = work_done();
    // Filling the tables and reading the beliefs do not check the deadline, so leave time for them.
    const Deadline limit = deadline.leaving(next_work / kGrowth);
    Estimate estimate{.answer = solve_(states_, limit), .method = name()};
    if (!estimate.answer.converged && estimate.answer.iterations < kFewestUsefulSweeps)
      throw TimeLimitError();
    next_work = (states_ *= kGrowth) > most_states_ ? kInfinity : 2 * (work_done() - start);
    return problem_.from_tables(std::move(estimate));
  }

 private:
  const Problem& problem_;
  const char* name_;
  double states_, most_states_;
  Solver solve_;
};

// The block engine sweeps sooner than the compact one, but its plan takes memory, and as long as
// dozens of sweeps.
Answer plain_bp(const FactorGraph& graph, const Settings& settings, const Deadline& deadline) {
  constexpr double kPassesToRepayPlan = 200;
  if (suits_binary_bp(graph) || deadline.remaining() >= kPassesToRepayPlan * work_per_pass(graph) ||
      as_label_model(graph, settings)) {
    try {
      return make_bp_engine(settings)->solve(graph, Partition::singletons(graph.variable_count()),
                                             deadline);
    } catch (const TooLargeError&) {
    }
  }
  require_memory("BP", compact_bp_memory(graph, settings.joints), settings.max_memory);
  WarmStart cold(settings);
  return compact_bp(graph, settings, cold, deadline);
}

}  // namespace

Partition blocks_by_loops(const FactorGraph& graph, double states, const Deadline& deadline) {
  constexpr double kTicksToAnnealAVariable = 1e5;
  const double annealing = kTick * kTicksToAnnealAVariable * graph.variable_count();
  const auto cluster =
      deadline.remaining() > 3 * annealing ? cluster_by_loops : cluster_by_loops_quickly;
  return cluster(graph, {.variables = graph.variable_count(), .states = states}, deadline);
}

Answer damped_bp(const FactorGraph& graph, double states, Settings settings,
                 const Deadline& deadline) {
  settings.algorithm =
      Algorithm::parse(text("BP[damping=0.3,tol=1e-6,maxiter=", states < 4 ? 100 : 300, "]"));
  if (states < 4) return plain_bp(graph, settings, deadline);
  return make_bp_engine(settings)->solve(graph, blocks_by_loops(graph, states, deadline), deadline);
}

std::unique_ptr<Estimator> block_bp_method(Problem& problem) {
  constexpr double kMostStates = 1 << 18;  // the update of one block does not check the deadline
  if (!problem.tables()) return nullptr;
  auto method = std::make_unique<MessagePassing>(
      problem, "BP on blocks of ", 16, kMostStates, [&](double states, const Deadline& deadline) {
        return damped_bp(*problem.tables(), states, problem.transient, deadline);
      });
  method->next_work = 4 * problem.pass_work;
  return method;
}

std::unique_ptr<Estimator> ijgp_method(Problem& problem) {
  if (!problem.tables() || problem.order().empty()) return nullptr;
  constexpr double kBytesPerState = 16;  // of each variable's cluster
  double first = 1024;
  while (first > 16 &&
         kBytesPerState * first * problem.tables()->variable_count() > problem.transient.max_memory)
    first /= 4;
  auto method = std::make_unique<MessagePassing>(
      problem, "IJGP on clusters of ", first, 1e12, [&](double states, const Deadline& deadline) {
        const FactorGraph& graph = *problem.tables();
        JoinGraph joins(graph, problem.order(),
                        {.variables = graph.variable_count(), .states = states}, deadline);
        require_memory("IJGP", joins.needed(graph), problem.transient.max_memory);
        joins.plan_contractions(graph);
        return propagate(joins, graph, problem.query,
                         {.tol = 1e-4, .max_sweeps = 50, .damping = 0.1}, deadline);
      });
  method->next_work = 30 * problem.pass_work;
  return method;
}

}  // namespace blockdai
