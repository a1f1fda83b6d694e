#include "engines/bp/block_bp.h"

#include <cfenv>

#include "engines/bp/block_messages.h"
#include "engines/exact/propagation.h"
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

// Updates some blocks in turn, and returns the largest change.
template <class Semiring>
double update_range(BlockMessages<Semiring>& messages, Index begin, Index end, double damping,
                    int thread) {
  return vectorised<kVectorises<Semiring>>([&] {
    double residual = 0;
    for (Index p = begin; p < end; ++p)
      residual = LogMax::plus(residual, messages.update(p, damping, thread));
    return residual;
  });
}

// Leaves to root and back. There is no answer if anything underflows, since it would not be exact.
template <class Semiring>
std::optional<Answer> sweep_tree(const BlockPlan& plan, BlockMessages<Semiring>& messages,
                                 const Deadline& deadline) {
  Pacer pacer(deadline);
  const Index count = plan.variables.size();
  for (Index turn = 1 - count; turn < count; ++turn) {
    const Index p = std::abs(turn);
    pacer.did(64 + plan.block_places[p + 1] - plan.block_places[p]);
    if (update_range(messages, p, p + 1, 0, 0) == kBrokeDown) return std::nullopt;
  }
  if (!Semiring::is_log && std::fetestexcept(FE_UNDERFLOW)) return std::nullopt;
  Answer answer;
  answer.iterations = 1;
  return answer;
}

template <class Semiring>
std::optional<Answer> attempt(const BlockPlan& plan, const FactorGraph& graph,
                              const Settings& settings, double log_floor,
                              const std::vector<double>* earlier, const Deadline& deadline) {
  Phases phases(plan.phase_starts, [&](Index p) {
    double work = 0;
    for (Index side = plan.first_side[p]; side < plan.first_side[p + 1]; ++side)
      work += 16 + plan.transfers.work(side) / 4;
    return work;
  });
  int threads = plan.is_tree ? 1 : phases.useful_threads(settings.threads);
  while (threads > 1 && plan.needed(threads) > settings.max_memory) --threads;
  ThreadPool pool(threads);
  std::feclearexcept(FE_UNDERFLOW);
  BlockMessages<Semiring> messages(plan, graph, log_floor, threads, deadline);
  // A warm start is kept above zero: what the earlier model ruled out may be possible in this one.
  for (size_t i = 0; earlier && i < earlier->size(); ++i)
    messages.cavities[i] = Semiring::from_weight(std::max((*earlier)[i], 1e-30));

  std::optional<Answer> answer =
      plan.is_tree ? sweep_tree(plan, messages, deadline)
                   : iterate(settings.stopping(), earlier, deadline,
                             [&](double damping, const Deadline& limit) {
                               return phases.run(
                                   pool, limit,
                                   [&](Index begin, Index end, int thread) {
                                     return update_range(messages, begin, end, damping, thread);
                                   },
                                   LogMax::plus);
                             });
  if (!answer) return answer;

  const Query query = settings.query();
  answer->shape_like(graph, query);
  answer->log_z =
      messages.log_scale + phases.run(
                               pool, {},
                               [&](Index begin, Index end, int thread) {
                                 double log_z = 0;
                                 for (Index p = begin; p < end; ++p)
                                   log_z += messages.read(p, query.maximise, *answer, thread);
                                 return log_z;
                               },
                               SumProduct::plus);
  if (!std::isfinite(*answer->log_z)) return std::nullopt;
  if (query.joints) read_joints<Semiring>(plan, graph, messages.cavities, settings, *answer);
  if (plan.is_tree) return answer;
  for (double& entry : messages.cavities) entry = Semiring::to_weight(entry);
  answer->messages.push_back({plan.layout, std::move(messages.cavities)});
  return answer;
}

}  // namespace

Answer block_bp(const BlockPlan& plan, const FactorGraph& graph, const Settings& settings,
                WarmStart& start, const Deadline& deadline) {
  constexpr double kWidestLinearRange = 300;
  const double widest = LogRanges(graph).widest();
  // Around a loop of hard constraints, small entries would square each sweep until they were zero.
  const bool needs_floor = !plan.is_tree && graph.has_zeros();
  const double log_floor = needs_floor ? -(92 + 2 * widest) : -kInfinity;
  const std::vector<double>* earlier =
      plan.is_tree ? nullptr : start.take(plan.layout, plan.cavity_places.back());

  std::optional<Answer> answer;
  const auto succeeds = [&](auto semiring) {
    answer = attempt<decltype(semiring)>(plan, graph, settings, log_floor, earlier, deadline);
    return answer.has_value();
  };
  const bool fits_weights = (needs_floor ? -log_floor : widest) < kWidestLinearRange;
  if (settings.query().maximise ? (fits_weights && succeeds(MaxProduct())) || succeeds(LogMax())
                                : (fits_weights && succeeds(SumProduct())) || succeeds(LogSum())) {
    return std::move(*answer);
  }
  throw ImpossibleEvidenceError();  // in logs, BP rules out only what is impossible
}

}  // namespace blockdai
