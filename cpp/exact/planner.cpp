#include "exact/planner.h"

#include "elimination/annealing.h"
#include "elimination/greedy.h"
#include "exact/cones.h"
#include "exact/counting/counting_search.h"
#include "exact/cutset_conditioning.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

// Costs are in visits to one entry of a cluster.
constexpr double kQuickCost = 2e6;
constexpr double kEntriesPerVariableOfForest = 100, kEntriesPerCodeword = 100,
                 kEntriesPerAnnealingMove = 200;
constexpr double kNominalEntrySeconds = 1e-9;

}  // namespace

ExactPlan::ExactPlan(const FactorGraph& piece, Task task, const Settings& settings, Timing timing,
                     Flags is_summed)
    : piece_(piece),
      task_(task),
      settings_(settings),
      timing_(timing),
      is_summed_(is_summed.begin(), is_summed.end()),
      max_memory_(settings.max_memory) {}

ExactPlan::~ExactPlan() = default;

bool ExactPlan::solves_forests(const FactorGraph& graph, Task task, Flags is_summed) {
  if (task == Task::kMarginals || task == Task::kLogZ) return true;
  if (task == Task::kMaxMarginals) return !graph.has_noisy_rules();
  return !graph.has_rules() && !contains(is_summed, 1);
}

double ExactPlan::entry_seconds() const {
  return timing_ == Timing::kCounted ? kNominalEntrySeconds : seconds_per_entry();
}

bool ExactPlan::write_rules() {
  if (tables_) return true;
  try {
    tables_.emplace(piece_, task_ == Task::kBest || task_ == Task::kMaxMarginals, max_memory_);
  } catch (const TooLargeError& error) {
    needed_ = error.needed;
    return false;
  }
  max_memory_ -= tables_->bytes();
  if (task_ == Task::kBest) is_summed_ = tables_->summed(is_summed_);
  return true;
}

bool ExactPlan::is_quick(const Deadline& deadline) {
  constexpr Index kMostVariables = 20000;  // beyond it, even an order takes longer than BP
  if (solves_forests(piece_, task_, is_summed_) && (forest_ = Forest::of(piece_))) {
    entries_ = 2 * forest_->work + kEntriesPerVariableOfForest * piece_.variable_count();
    needed_ = sizeof(double) * forest_->message_entries;
    return true;  // the room that the marginals were given holds its messages too
  }
  if (piece_.variable_count() > kMostVariables || !write_rules()) return false;
  const auto plan = [&] {
    const EliminationOrder order = greedy_order(interaction_graph(graph()), graph().cardinalities,
                                                {.is_early = is_summed_}, kQuickCost, deadline);
    const bool is_cheap = order.cost <= kQuickCost || graph().variable_count() == 1;
    return std::make_shared<BucketTree>(
        graph(), is_cheap ? order : EliminationOrder{.cost = kInfinity}, max_memory_);
  };
  const auto tree = PlanCache::get<BucketTree>(is_summed_.empty() ? settings_.cache : nullptr,
                                               graph(), nullptr, plan);
  if (tree->size() == 0 || tree->needed > max_memory_) return false;
  tree_ = tree;
  needed_ = tree->needed;
  entries_ = 0;
  for (Index b = 0; b < tree->size(); ++b)
    entries_ += 2.0 * tree->sizes[b] * graph().cardinalities[tree->variables[b]];
  return true;
}

void ExactPlan::survey(double usable_seconds, const Deadline& deadline) {
  usable_seconds_ = usable_seconds;
  if (!write_rules()) return;
  const Indices sizes = graph().cardinalities;
  neighbours_ = interaction_graph(graph());
  order_ = sweep_order(neighbours_, sizes, is_summed_.empty() ? kHopelessCost : 0);
  if (!is_summed_.empty()) {
    std::stable_partition(order_.variables.begin(), order_.variables.end(),
                          [&](Index v) { return is_summed_[v]; });
    separators(neighbours_, sizes, order_.variables, kHopelessCost, order_.cost);
  }
  attempt([&] {
    // On a long, narrow model the sweep runs in less time than min-fill takes to find an order.
    const double of_search = kEntriesPerVariableOfSearch * graph().variable_count();
    if (order_.cost <= of_search || of_search * entry_seconds() > deadline.remaining()) return;
    EliminationOrder greedy =
        greedy_order(neighbours_, sizes, {.is_early = is_summed_}, kHopelessCost, deadline);
    if (greedy.cost <= order_.cost || order_.cost >= kHopelessCost) order_ = std::move(greedy);
  });
  fit_to_memory(deadline);
  if (task_ != Task::kMarginals) return;
  attempt([&] {
    const double most = std::min(entries_, usable_seconds / entry_seconds()) / kEntriesPerCodeword;
    code_ = Code::of(graph(), std::min(most, max_memory_ / sizeof(double) / 2), deadline);
    if (!code_) return;
    tree_.reset();
    cutset_.clear();
    entries_ = std::ldexp(kEntriesPerCodeword, code_->bits);
    needed_ = std::ldexp(sizeof(double), code_->bits);
  });
}

void ExactPlan::search_orders(const Deadline& deadline, double runs, double longest_run) {
  constexpr double kShareOfRun = 0.2;
  // An order that is this many times too dear may still be mended. The large gains come early.
  constexpr double kLargestGain = 1e9, kEarlyShare = 0.03, kLargestLateGain = 1e3;
  constexpr double kLongestRun = 3600, kLongestEarly = 1;
  constexpr double kLargestCostOfBranching = 100;  // times that of a run in enough memory
  if (!tables_ || code_) return;

  const double first_cost = order_.cost,
               usable = std::min({usable_seconds_, longest_run, kLongestRun});
  double spent = 0, last = kEntriesPerVariableOfSearch * graph().variable_count() * entry_seconds();
  const bool may_branch = task_ == Task::kMarginals && timing_ == Timing::kMeasured && !is_direct();
  const double of_branches =
      may_branch ? std::min({seconds(), usable,
                             kLargestCostOfBranching * 2 * order_.cost * entry_seconds()}) /
                       3
                 : 0;
  const auto is_worth = [&](double seconds) {
    const double run_seconds = 2 * order_.cost * entry_seconds();
    const bool is_early = spent < std::min(kEarlyShare * usable, kLongestEarly);
    return (timing_ == Timing::kCounted ? spent + seconds < kShareOfRun * usable
                                        : seconds < deadline.remaining()) &&
           spent + seconds < kShareOfRun * runs * std::max(run_seconds, of_branches) &&
           run_seconds < usable * (is_early ? kLargestGain : kLargestLateGain);
  };
  const auto consider = [&](double counted_entries, const auto& find_order) {
    const double start = now();
    EliminationOrder other = find_order();
    spent += last = timing_ == Timing::kCounted ? counted_entries * entry_seconds() : now() - start;
    if (other.cost < std::min(order_.cost, kHopelessCost)) order_ = std::move(other);
  };
  attempt([&] {
    // Annealing cannot keep the summed variables first, so greedy orders then get all the tries.
    const std::uint64_t greedy_tries = is_summed_.empty() ? 4 : 30;
    for (std::uint64_t tries = 0; tries < greedy_tries && is_worth(last); ++tries) {
      GreedyRule rule = varied_rule(tries);
      rule.is_early = is_summed_;
      consider(kEntriesPerVariableOfSearch * graph().variable_count(), [&] {
        return greedy_order(neighbours_, graph().cardinalities, rule, order_.cost, deadline);
      });
    }
    for (int sweeps = 100; is_summed_.empty() && graph().variable_count() > 2 && sweeps < 1 << 29 &&
                           is_worth(1.5 * last);
         sweeps += sweeps / 2) {
      consider(kEntriesPerAnnealingMove * sweeps * graph().factor_count(), [&] {
        return annealed_order(graph(), neighbours_, order_.variables, sweeps, sweeps, deadline);
      });
    }
  });
  if (order_.cost < first_cost) fit_to_memory(Deadline::in(usable_seconds_ / 2));
  if (may_branch) search_branch_orders(deadline.within(kShareOfRun * usable), kShareOfRun * runs);
}

// An order that was made for the whole model can be far from the best for its branches.
void ExactPlan::search_branch_orders(const Deadline& deadline, double share_of_run) {
  constexpr int kMostIdleTries = 4;
  const double start = now();
  attempt([&] {
    for (int sweeps = 200, idle = 0;
         !cutset_.empty() && idle < kMostIdleTries && now() - start < share_of_run * seconds() &&
         deadline.remaining() > 0;
         sweeps += sweeps / 2) {
      const double before = entries_;
      fit_to_memory(deadline, sweeps);
      idle = entries_ < before ? 0 : idle + 1;
    }
  });
}

bool ExactPlan::solve_cones(double most, const Deadline& deadline) {
  constexpr double kSecondsToScanAnEntry = 1e-7, kCopies = 3;
  if (task_ != Task::kMarginals || settings_.joints || !tables_ ||
      kSecondsToScanAnEntry * graph().table_entries() > most)
    return false;
  Settings settings = settings_;
  settings.cache = nullptr;
  settings.max_memory = max_memory_ - kCopies * sizeof(double) * graph().tables.values.size();
  if (settings.max_memory <= 0) return false;
  attempt([&] {
    of_cones_ = marginals_by_cones(graph(), settings, most,
                                   timing_ == Timing::kCounted ? deadline : deadline.within(most));
  });
  if (!of_cones_) return false;
  cutset_.clear();
  entries_ = 0;
  return true;
}

bool ExactPlan::search(double patience, double most, const Deadline& deadline,
                       const OnProgress& on_progress) {
  if (solve_cones(most, deadline)) return true;
  constexpr double kShareOfMemory = 0.7;  // the caller's other methods may hold the rest
  constexpr double kSecondsToEncodeAnEntry = 3e-7;
  const double size = piece_.table_entries() + piece_.scopes.values.size();
  const bool maximises = task_ == Task::kBest;
  if (task_ == Task::kMaxMarginals || task_ == Task::kLogZ || settings_.joints ||
      (maximises && (piece_.has_noisy_rules() || !is_summed_.empty() || has_huge_logs(piece_))) ||
      kSecondsToEncodeAnEntry * size > patience || !suits_search(piece_))
    return false;
  const Counter::Goal goal = maximises               ? Counter::kBest
                             : task_ == Task::kDraws ? Counter::kDraws
                                                     : Counter::kMarginals;
  const Deadline limit = timing_ == Timing::kCounted ? deadline : deadline.within(most);
  attempt([&] {
    auto search =
        std::make_unique<CountingSearch>(piece_, goal, kShareOfMemory * max_memory_, limit);
    if (!search->run(patience, most, limit, on_progress)) return;
    search_ = std::move(search);
    cutset_.clear();
    entries_ = 0;
  });
  return search_ != nullptr;
}

bool ExactPlan::search_briefly(const Deadline& deadline) {
  constexpr double kShareForPatience = 0.03, kLongestPatience = 0.1, kShare = 0.15, kLongest = 5;
  constexpr double kGlance = 0.1, kForOrders = 0.3, kLongestCountedRun = 2;  // seconds
  const auto otherwise = [&] { return std::min(seconds(), usable_seconds_); };
  // The first orders can be a million times too dear, and would then earn the search too much time.
  if (kShare * otherwise() > kGlance + kForOrders && suits_search(piece_)) {
    if (search(kGlance, kGlance, deadline)) return true;
    if (timing_ == Timing::kCounted) {
      search_orders(deadline, 1, kLongestCountedRun);
    } else {
      search_orders(deadline.within(kForOrders));
    }
  }
  return search(std::min(kShareForPatience * otherwise(), kLongestPatience),
                std::min(kShare * otherwise(), kLongest), deadline);
}

bool ExactPlan::settle(double usable_seconds, const Deadline& deadline,
                       const OnProgress& on_progress) {
  constexpr double kShareForPatience = 0.03, kShareForSearch = 0.3;
  if (is_quick(deadline)) return true;
  survey(usable_seconds, deadline);
  if (search_briefly(deadline)) return true;
  search_orders(deadline);
  return seconds() <= usable_seconds ||
         search(kShareForPatience * usable_seconds, kShareForSearch * usable_seconds, deadline,
                on_progress);
}

void ExactPlan::fit_to_memory(const Deadline& deadline, int sweeps) {
  constexpr double kMostBranches = 1 << 16, kMostEntries = 1e15;
  // Each branch is pruned, split and planned anew, which costs about so much for each factor.
  constexpr double kEntriesPerFactorOfBranch = 1000;
  if (!is_direct()) needed_ = sizeof(double) * order_.cost;
  const double passes = task_ == Task::kLogZ ? 1 : 2;
  const double most = std::min(kMostEntries, usable_seconds_ / entry_seconds() / passes);
  if (order_.cost > most) return;

  const double of_tables = sizeof(double) * graph().tables.values.size();
  Cutset cutset(graph(), order_.variables);
  for (double branches = 1; branches <= kMostBranches;
       branches = graph().states(cutset.variables)) {
    const bool is_whole = branches == 1;
    if (!is_whole && sweeps > 0 && branches * cutset.order.cost > std::min(most, entries_ / passes))
      return;
    const double left = max_memory_ - (is_whole ? 1 : 2) * of_tables;  // a branch is a copy
    auto tree = std::make_shared<BucketTree>(cutset.plan(left));
    if (is_whole && (!is_direct() || tree->needed <= left)) needed_ = tree->needed + of_tables;
    if (tree->needed <= left) {
      const double per_branch = is_whole ? 0 : kEntriesPerFactorOfBranch * graph().factor_count();
      const double entries =
          branches * (cutset.order.cost * (task_ == Task::kLogZ ? 1 : tree->passes()) + per_branch);
      if (!is_whole && entries >= entries_) return;
      entries_ = entries;
      tree_ = is_whole ? std::move(tree) : nullptr;
      cutset_ = std::move(cutset.variables);
      branch_order_ = std::move(cutset.order.variables);
      return;
    }
    if (task_ != Task::kMarginals || deadline.should_stop(true) ||
        !cutset.grow(*tree, sweeps, deadline))
      return;
  }
}

}  // namespace blockdai
