// The means that eliminate along an order: a bucket tree, or one for each state of a cutset if one
// tree would not fit the memory.
#include "elimination/annealing.h"
#include "exact/buckets/propagation.h"
#include "exact/cutset_conditioning.h"
#include "exact/means.h"
#include "support/random.h"

namespace blockdai {
namespace {

constexpr double kShareOfRun = 0.2;  // that a search for its order is worth

struct BucketProgram : Program {
  BucketProgram(const Structure& structure, BucketTree buckets)
      : tree(std::move(buckets)),
        is_summed(structure.is_summed),
        spare_bytes(structure.max_memory - tree.needed) {
    constexpr double kBytesPerBucket = 200;
    const FactorGraph& graph = structure.graph();
    double ticks = 0;
    for (Index b = 0; b < tree.factors.size(); ++b)
      ticks += ticks_per_entry(2 + tree.factors[b].size() + 1.5 * tree.children[b].size()) *
               tree.sizes[b] * graph.cardinalities[tree.variables[b]];
    const bool has_one_pass = structure.task == Task::kLogZ || tree.size() == 0;
    work = kTick * (ticks * (has_one_pass ? 1 : tree.passes()) +
                    kTicksPerNewByte * sizeof(double) * tree.schedule.arena_entries);
    run_bytes = tree.needed;
    held_bytes = bytes() + kBytesPerBucket * tree.size();
  }
  double bytes() const { return tree.bytes(); }

  Answer marginals(const Inputs& inputs, Query query, const Deadline& deadline) const override {
    return exact_marginals(tree, inputs.tables, query, Arena(tree.schedule.arena_entries), deadline,
                           inputs.threads);
  }
  double log_z(const Inputs& inputs, const Deadline& deadline) const override {
    const std::vector<std::uint8_t> all(inputs.tables.variable_count(), 1);
    return maximum(inputs, all, deadline).log_score;
  }
  Assignment best(const Inputs& inputs, const Deadline& deadline) const override {
    return maximum(inputs, is_summed, deadline);
  }
  Assignment maximum(const Inputs& inputs, Flags summed, const Deadline& deadline) const {
    return exact_maximum(tree, inputs.tables, summed, Arena(tree.schedule.arena_entries), deadline,
                         inputs.threads);
  }

  // Auxiliary variables need columns too. So many rows are drawn at a time as those have room for.
  double draws(const Inputs& inputs, std::uint64_t seed, const std::vector<Span<Index>>& columns,
               const Deadline& deadline, const OnProgress& on_progress) const override {
    constexpr double kFewestRows = 16;
    const size_t count = columns[0].size(), extra = inputs.tables.variable_count() - columns.size();
    if (extra == 0) return exact_draws(tree, inputs.tables, seed, columns, deadline, on_progress);
    const auto rows = static_cast<size_t>(
        std::min<double>(count, std::max(kFewestRows, spare_bytes / (sizeof(Index) * extra))));
    std::vector<Index> unused(extra * rows);
    double log_z = 0;
    for (size_t first = 0; first == 0 || first < count; first += std::max<size_t>(rows, 1)) {
      const size_t size = std::min(rows, count - first);
      std::vector<Span<Index>> all;
      for (const Span<Index> column : columns) all.emplace_back(column.data() + first, size);
      for (size_t v = 0; v < extra; ++v) all.emplace_back(unused.data() + v * rows, size);
      log_z = exact_draws(tree, inputs.tables, first == 0 ? seed : mix(seed, first), all, deadline,
                          on_progress);
    }
    return log_z;
  }

  BucketTree tree;
  std::vector<std::uint8_t> is_summed;
  double spare_bytes;
};

struct CutsetProgram : Program {
  Answer marginals(const Inputs& inputs, Query query, const Deadline& deadline) const override {
    return eliminate_given_cutset(inputs.tables, order, cutset, query, run_bytes, inputs.threads,
                                  deadline);
  }

  std::vector<Index> cutset, order;
};

// Elimination along the best order so far, with a cutset if it needs one. After each variable that
// it cuts, the order is annealed anew for so many sweeps, for as long as that could beat `to_beat`.
std::shared_ptr<const Program> fit_to_memory(Structure& structure, double most_work,
                                             const Deadline& deadline, int sweeps = 0,
                                             double to_beat = kInfinity) {
  constexpr double kMostBranches = 1 << 16, kMostEntries = 1e15;
  // Each branch is pruned, split and planned anew, which costs about so much for each factor.
  constexpr double kTicksPerFactorOfBranch = 1000;
  const FactorGraph& graph = structure.graph();
  structure.needed = sizeof(double) * structure.order.cost;
  const double passes = structure.task == Task::kLogZ ? 1 : 2;
  const double most = std::min(kMostEntries, std::min(most_work, to_beat) / kTick / passes);
  if (structure.order.cost > most) return nullptr;

  const double of_tables = sizeof(double) * graph.tables.values.size();
  Cutset cutset(graph, structure.order.variables);
  BucketTree tree = cutset.plan(structure.max_memory - of_tables);
  structure.needed = tree.needed + of_tables;
  if (structure.needed <= structure.max_memory) {
    auto program = std::make_shared<BucketProgram>(structure, std::move(tree));
    program->run_bytes = structure.needed;
    return program;
  }

  const double left = structure.max_memory - 2 * of_tables;  // a branch is a copy
  while (structure.task == Task::kMarginals && !deadline.should_stop(false) &&
         cutset.grow(tree, sweeps, deadline)) {
    const double branches = graph.states(cutset.variables);
    if (branches > kMostBranches || (sweeps > 0 && branches * cutset.order.cost > most)) break;
    if ((tree = cutset.plan(left)).needed > left) continue;
    auto program = std::make_shared<CutsetProgram>();
    program->work = kTick * branches *
                    (cutset.order.cost * tree.passes() + kTicksPerNewByte * tree.needed +
                     kTicksPerFactorOfBranch * graph.factor_count());
    program->run_bytes = structure.max_memory;
    program->is_direct = false;
    program->cutset = std::move(cutset.variables);
    program->order = std::move(cutset.order.variables);
    return program;
  }
  return nullptr;
}

// Looks for a cheaper order for as long as that is likely to repay its work. A run in too little
// memory is worth up to `of_branches`.
void search_orders(Structure& structure, const Tender& tender, double usable, double of_branches) {
  // An order that is this many times too dear may still be mended. The large gains come early.
  constexpr double kLargestGain = 1e9, kEarlyShare = 0.03, kLongestEarly = 1,
                   kLargestLateGain = 1e3;
  const FactorGraph& graph = structure.graph();
  const Deadline deadline = tender.deadline.within(tender.planning);
  EliminationOrder& order = structure.order;
  double& spent = structure.work_on_orders;
  double last = kTick * kEntriesPerVariableOfSearch * graph.variable_count();
  const double end = spent + tender.planning;
  const auto is_worth = [&](double work) {
    const double of_run = 2 * kTick * order.cost;
    const bool is_early = spent < std::min(kEarlyShare * usable, kLongestEarly);
    return spent + work <
               std::min(end, kShareOfRun * tender.runs * std::max(of_run, of_branches)) &&
           of_run < usable * (is_early ? kLargestGain : kLargestLateGain);
  };
  const auto consider = [&](const auto& find_order) {
    const double start = work_done();
    EliminationOrder other = find_order();
    spent += last = work_done() - start;
    if (other.cost < std::min(order.cost, kHopelessCost)) order = std::move(other);
  };
  // Annealing cannot keep the summed variables first, so greedy orders then get all the tries.
  const bool anneals = structure.is_summed.empty();
  while (structure.greedy_tries < (anneals ? 4u : 30u) && is_worth(last)) {
    GreedyRule rule = varied_rule(structure.greedy_tries++);
    rule.is_early = structure.is_summed;
    consider([&] {
      return greedy_order(structure.neighbours, graph.cardinalities, rule, order.cost, deadline);
    });
  }
  for (int& sweeps = structure.annealing_sweeps;
       anneals && graph.variable_count() > 2 && sweeps < 1 << 29 && is_worth(1.5 * last);
       sweeps += sweeps / 2) {
    consider([&] {
      return annealed_order(graph, structure.neighbours, order.variables, sweeps, sweeps, deadline);
    });
  }
}

}  // namespace

std::shared_ptr<const Program> by_quick_order(Structure& structure, const Tender& tender) {
  constexpr Index kMostVariables = 20000;  // beyond it, even an order takes longer than BP
  constexpr double kMostEntries = 2e6;
  if (structure.piece.variable_count() > kMostVariables || !structure.has_tables()) return nullptr;
  const FactorGraph& graph = structure.graph();
  const auto plan = [&] {
    const EliminationOrder order =
        greedy_order(interaction_graph(graph), graph.cardinalities,
                     {.is_early = structure.is_summed}, kMostEntries, tender.deadline);
    const bool is_cheap = order.cost <= kMostEntries || graph.variable_count() == 1;
    return std::make_shared<BucketProgram>(
        structure, BucketTree(graph, is_cheap ? order : EliminationOrder{.cost = kInfinity},
                              structure.max_memory));
  };
  const auto program = PlanCache::get<BucketProgram>(
      structure.is_summed.empty() ? structure.settings.cache : nullptr, graph, nullptr, plan);
  return program->tree.size() > 0 && program->run_bytes <= structure.max_memory ? program : nullptr;
}

std::shared_ptr<const Program> by_usual_orders(Structure& structure, const Tender& tender) {
  if (!structure.has_tables()) return nullptr;
  const Indices sizes = structure.graph().cardinalities;
  const Flags is_summed = structure.is_summed;
  const Graph& neighbours = structure.neighbours = interaction_graph(structure.graph());
  EliminationOrder& order = structure.order =
      sweep_order(neighbours, sizes, is_summed.empty() ? kHopelessCost : 0);
  if (!is_summed.empty()) {
    std::stable_partition(order.variables.begin(), order.variables.end(),
                          [&](Index v) { return is_summed[v]; });
    separators(neighbours, sizes, order.variables, kHopelessCost, order.cost);
  }
  if (!structure.suggested.empty()) {
    EliminationOrder known{std::move(structure.suggested)};
    separators(neighbours, sizes, known.variables, kHopelessCost, known.cost);
    if (known.cost < order.cost) order = std::move(known);
  }
  attempt([&] {
    // On a long, narrow model the sweep runs in less time than min-fill takes to find an order.
    const double of_search = kEntriesPerVariableOfSearch * sizes.size();
    if (order.cost <= of_search || kTick * of_search > tender.planning) return;
    EliminationOrder greedy = greedy_order(neighbours, sizes, {.is_early = is_summed},
                                           kHopelessCost, tender.deadline.within(tender.planning));
    if (greedy.cost <= order.cost || order.cost >= kHopelessCost) order = std::move(greedy);
  });
  return fit_to_memory(structure, tender.most_work, tender.deadline);
}

std::shared_ptr<const Program> by_better_orders(Structure& structure, const Tender& tender) {
  constexpr double kLongestRun = 3600;
  constexpr double kLargestCostOfBranching = 100;  // times that of a run in enough memory
  constexpr int kMostIdleTries = 4;
  if (structure.order.variables.empty()) return nullptr;
  const double first_cost = structure.order.cost;
  const double usable =
      std::min({tender.most_work, tender.best_work(), tender.planning / kShareOfRun, kLongestRun});
  const bool may_branch =
      structure.task == Task::kMarginals && !(tender.to_beat && tender.to_beat->is_direct);
  const double of_branches =
      may_branch ? std::min(usable, kLargestCostOfBranching * 2 * kTick * first_cost) / 3 : 0;
  attempt([&] { search_orders(structure, tender, usable, of_branches); });

  std::shared_ptr<const Program> best;
  if (structure.order.cost < first_cost)
    best = fit_to_memory(structure, tender.most_work, tender.deadline);
  const auto least_work = [&] {
    return std::min(best ? best->work : kInfinity, tender.best_work());
  };
  if (!may_branch || (best && best->is_direct) || least_work() == kInfinity) return best;

  // An order that was made for the whole model can be far from the best for its branches.
  const Deadline deadline = tender.deadline.within(kShareOfRun * usable);
  const double start = work_done();
  attempt([&] {
    for (int sweeps = 200, idle = 0;
         idle < kMostIdleTries && work_done() - start < kShareOfRun * tender.runs * least_work();
         sweeps += sweeps / 2, ++idle) {
      deadline.check();
      auto other = fit_to_memory(structure, tender.most_work, deadline, sweeps, least_work());
      if (other && other->work < least_work()) best = std::move(other), idle = -1;
    }
  });
  return best;
}

}  // namespace blockdai
