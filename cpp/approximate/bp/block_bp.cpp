#include "approximate/bp/block_bp.h"

#include <cfenv>

#include "approximate/bp/block_messages.h"
#include "exact/buckets/propagation.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

// A group's belief is a small model of its own: its factors, and the cavities around it.
template <class Semiring>
void read_joints(const BlockPlan& plan, const FactorGraph& graph,
                 const std::vector<double>& cavities, const Settings& settings, Answer& answer) {
  std::vector<Index> renamed(graph.variable_count());
  for (Index g = 0; g < plan.groups.size(); ++g) {
    if (plan.sides_of_group[g].empty()) continue;
    FactorGraph local{.is_log = true};
    for (Index side : plan.sides_of_group[g]) {
      for (Index v : plan.boundaries[side]) {
        renamed[v] = local.variable_count();
        local.cardinalities.push_back(graph.cardinalities[v]);
      }
      local.add_factor(plan.boundaries[side],
                       {&cavities[plan.cavity_places[side]], plan.cavity_size(side)});
    }
    for (double& entry : local.tables.values) entry = Semiring::to_log(entry);
    Index next = local.factor_count();
    for (Index f : plan.groups.factors[g]) {
      local.scopes.push_back(graph.scopes[f]);
      graph.log_table(f, local.tables.add_row(graph.table_size(f)).data());
    }
    for (Index& v : local.scopes.values) v = renamed[v];
    const BucketTree tree(local, quick_order(interaction_graph(local), local.cardinalities, {}),
                          settings.max_memory);
    require_memory("a joint marginal", tree.needed, settings.max_memory);
    const Answer part =
        exact_marginals(tree, local, settings.query(), Arena(tree.schedule.arena_entries), {});
    for (Index f : plan.groups.factors[g]) {
      const Span<const double> joint = part.joints[next++];
      std::copy(joint.begin(), joint.end(), answer.joints[f].begin());
    }
  }
}

// Where factors join three or more blocks, a message starts from the outer product of the other
// blocks' cavities. Writing that table and reading it back can be most of a sweep.
double ticks_to_join(const BlockPlan& plan, Index side) {
  constexpr double kTicksPerEntry = 3;
  if (plan.sources[side].size() < 2) return 0;
  double entries = 1;
  for (const Index other : plan.sources[side]) entries *= plan.cavity_size(other);
  return kTicksPerEntry * entries;
}

// The messages on blocks, as a kernel of the driver.
template <class Semiring>
struct BlockKernel : BlockMessages<Semiring> {
  using Arithmetic = Semiring;

  double update(Index begin, Index end, double damping, int thread) {
    return vectorised<kVectorises<Semiring>>(
        [&] { return this->update_range(begin, end, damping, thread); });
  }
  void shape(Answer& answer) const { answer.shape_like(graph, settings.query()); }
  double read(Index begin, Index end, Answer& answer, int thread) {
    const bool maximise = settings.query().maximise;
    double log_z = 0;
    for (Index p = begin; p < end; ++p) {
      log_z += this->read_block(p, maximise, answer, thread);
      if (beliefs) std::copy_n(this->belief(thread), (*beliefs)[p].size(), (*beliefs)[p].begin());
    }
    return log_z;
  }
  void finish(Answer& answer) const {
    answer.add_to_log_z(this->log_scale);
    if (settings.joints) read_joints<Semiring>(plan, graph, this->cavities, settings, answer);
  }

  const BlockPlan& plan;
  const FactorGraph& graph;
  const Settings& settings;
  Rows<double>* beliefs;
};

// Leaves to root and back. There is no answer if anything underflows, since it would not be exact.
template <class Semiring>
std::optional<Answer> solve_tree(BlockKernel<Semiring>& kernel, Driver& driver,
                                 const Deadline& deadline) {
  const BlockPlan& plan = kernel.plan;
  Pacer pacer(deadline);
  const Index count = plan.variables.size();
  for (Index turn = 1 - count; turn < count; ++turn) {
    const Index p = std::abs(turn);
    pacer.did(64 + plan.block_places[p + 1] - plan.block_places[p]);
    if (kernel.update(p, p + 1, 0, 0) == kBrokeDown) return std::nullopt;
  }
  if (!Semiring::is_log && std::fetestexcept(FE_UNDERFLOW)) return std::nullopt;
  Answer answer;
  answer.iterations = 1;
  if (!driver.read(kernel, answer)) return std::nullopt;
  return answer;
}

}  // namespace

Answer block_bp(const BlockPlan& plan, const FactorGraph& graph, const Settings& settings,
                WarmStart& start, const Deadline& deadline, Rows<double>* block_beliefs) {
  constexpr double kWidestLinearRange = 300;
  const double widest = LogRanges(graph).widest();
  // Around a loop of hard constraints, small entries would square each sweep until they were zero.
  const bool needs_floor = !plan.is_tree && graph.has_zeros();
  const double log_floor = needs_floor ? -(92 + 2 * widest) : -kInfinity;
  const std::vector<double>* earlier =
      plan.is_tree ? nullptr : start.take(plan.layout, plan.cavity_places.back());
  if (block_beliefs)
    *block_beliefs = {plan.block_places, std::vector<double>(plan.block_places.back())};

  const auto work = [&](Index p) {
    double sum = 0.5 * (plan.block_places[p + 1] - plan.block_places[p]) *
                 (plan.first_side[p + 1] - plan.first_side[p]);
    for (Index side = plan.first_side[p]; side < plan.first_side[p + 1]; ++side)
      sum += (plan.has_terms ? 16 : 24 + ticks_to_join(plan, side)) + plan.transfers.work(side) / 4;
    return sum;
  };
  int threads = plan.is_tree ? 1 : settings.threads;
  while (threads > 1 && plan.needed(threads) > settings.max_memory) --threads;
  Driver driver(settings, Phases(plan.phase_starts, work), threads);
  const auto attempt = [&](auto semiring) {
    std::feclearexcept(FE_UNDERFLOW);
    BlockKernel<decltype(semiring)> kernel{
        {plan, graph, log_floor, driver.threads(), deadline}, plan, graph, settings, block_beliefs};
    return plan.is_tree ? solve_tree(kernel, driver, deadline)
                        : driver.run(kernel, plan.layout, earlier, deadline);
  };
  const bool fits_weights = (needs_floor ? -log_floor : widest) < kWidestLinearRange;
  return settings.query().maximise ? in_weights_or_logs<MaxProduct, LogMax>(fits_weights, attempt)
                                   : in_weights_or_logs<SumProduct, LogSum>(fits_weights, attempt);
}

}  // namespace blockdai
