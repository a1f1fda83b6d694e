#include "inference/best/assignment_search.h"

#include "engines/beam/beam_engine.h"
#include "engines/bounds/bounds.h"
#include "engines/bounds/spin_bounds.h"
#include "engines/exact/planner.h"
#include "engines/search/min_cut.h"
#include "model/log_ranges.h"
#include "model/logic/valid_assignment.h"
#include "model/penalties.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

// Shares of the time that remains.
constexpr double kForCut = 0.9, kForDual = 0.4, kForOrders = 0.15, kForEarlyAnswer = 0.04,
                 kForBound = 0.02;
constexpr double kForFirstBranching = 0.03, kForBranching = 0.7, kPromisingShareOfGap = 0.25;
constexpr double kForSpinBounds = 0.25, kForDualBeforeMoves = 0.3, kSweepsBeforeMoves = 20,
                 kLeastGainOfMoves = 1e-4;
constexpr double kLongestBranching = 600, kBranchingWithoutLimit = 2;
constexpr double kShortestRound = 0.004, kForFlipsBesideGroups = 0.1;

// Annealing has two copies of the tables, and a few dozen assignments are in use.
double worker_bytes(const FactorGraph& logs) {
  return 3.0 * sizeof(double) *
             ((logs.powers.empty() ? logs.tables.values.size() : logs.table_entries()) +
              logs.scopes.values.size()) +
         100.0 * logs.variable_count();
}

bool is_spin_model(const FactorGraph& logs, double max_memory) {
  constexpr double kBytesPerFactor = 300;
  return logs.is_binary_pairwise() && !logs.has_zeros() &&
         kBytesPerFactor * logs.factor_count() < max_memory;
}

}  // namespace

AssignmentSearch::AssignmentSearch(const FactorGraph& logs, const Request& request,
                                   const Deadline& deadline)
    : PieceSearch(logs, request) {
  constexpr double kSecondsPerByte = 2e-9, kSweepsToRepayDual = 4;
  const double max_memory = request.settings.max_memory, needed = DualDecomposition::memory(logs);
  const bool has_room =
      !logs.is_mostly_shared() || needed <= max_memory;  // plain tables are larger
  attempt([&] {
    if (suits_expansion(logs))
      expansion_.emplace(logs, has_room && needed < max_memory ? max_memory - needed : max_memory);
  });
  const double start = now();
  if (expansion_ &&
      (!has_room || kSweepsToRepayDual * kSecondsPerByte * needed > deadline.remaining())) {
    upper = LogRanges(logs).sum_of_peaks().first;
    offer(expansion_->favourites());
  } else {
    if (!has_room) throw too_large("dual decomposition", needed, max_memory);
    std::vector<Index> decoded(logs.variable_count());
    Pacer pacer(deadline);
    upper = dual_.emplace(logs).sweep(&decoded, pacer);
    offer(decoded);
  }
  sweep_seconds_ = (now() - start) / 2;
}

void AssignmentSearch::hire_workers() {
  const Settings& settings = request_.settings;
  const auto threads = static_cast<int>(
      std::clamp<double>(settings.max_memory / worker_bytes(logs_), 1, settings.threads));
  for (int thread = 0; thread < threads; ++thread) {
    const std::uint64_t seed = mix(mix(settings.seed), thread);
    workers_.push_back({.blocks = BlockAscent(logs_, {}, request_.limit.states,
                                              settings.max_memory / threads, seed),
                        .random = Random(~seed)});
  }
  if (is_spin_model(logs_, settings.max_memory) &&
      !one_hot_.emplace(IsingForm(logs_), settings.max_memory).is_suited())
    one_hot_.reset();
}

void AssignmentSearch::begin_from(Indices wanted, const Deadline& deadline) {
  if (const auto start = completed(wanted, deadline)) offer(*start);
}

void AssignmentSearch::expand(double least_gain, const Deadline& deadline) {
  if (!expansion_ || is_finished()) return;
  announce("expansion moves");
  std::vector<Index> moved = states;
  try {
    attempt([&] { expansion_->run(moved, least_gain, deadline); });
  } catch (const Interrupted&) {
    offer(moved);
    throw;
  }
  offer(moved);
}

void AssignmentSearch::bound_spins(const Deadline& deadline) {
  constexpr double kSparse = 4.5, kDense = 8;  // neighbours of a variable
  if (is_finished() || !is_spin_model(logs_, request_.settings.max_memory)) return;
  announce("bounding the score");
  const IsingForm spins(logs_);
  const double degree = 2.0 * spins.couplings.size() / spins.ground() - 2;
  attempt([&] {
    if (degree > kSparse)
      upper = std::min(upper, semidefinite_bound(spins, request_.settings.max_memory, deadline));
    if (degree > kDense || deadline.remaining() <= 0) return;
    std::vector<Index> decoded(states.size());
    upper = std::min(upper, cycle_bound(spins, decoded, deadline.share(0.9)));
    offer(decoded);
  });
}

void AssignmentSearch::improve(const Deadline& limit) {
  // Some linear steps do not look at the clock.
  const Deadline deadline = limit.within(limit.remaining() - 2 * sweep_seconds_);
  const double max_memory = request_.settings.max_memory;
  const auto search = [&](const Deadline& until) {
    run_rounds(std::max(kShortestRound, 20 * sweep_seconds_), until,
               [&](const Deadline& end) { return round(end); });
  };
  attempt([&] {
    if (const auto best = best_by_min_cut(logs_, max_memory, deadline.part(kForCut))) {
      offer(*best);
      upper = score;
    }
  });
  if (expansion_)
    descend_dual(deadline.part(kForDualBeforeMoves, kSweepsBeforeMoves * sweep_seconds_));
  expand(kLeastGainOfMoves, limit);
  descend_dual(deadline.part(kForDual, 60 + 1000 * sweep_seconds_));
  if (is_finished()) return;
  find_valid(deadline.part(kForEarlyAnswer, 1));
  attempt([&] {
    if (!dual_ || deadline.remaining() < 100 * sweep_seconds_) return;
    const double dual_bound = upper;
    ExactPlan plan(logs_, Task::kBest, request_.settings);
    plan.survey(deadline.remaining(), deadline.part(kForOrders, 120));
    const auto solve_exactly = [&](bool rounds_like_score) {
      announce("Exact");
      offer(plan.best(deadline).states);
      upper = score;
      is_solved_ = rounds_like_score;
    };
    branch(deadline.part(kForFirstBranching, std::min(plan.seconds() / 4, 1.0)));
    if (is_finished()) return;
    if (plan.search_briefly(deadline)) return solve_exactly(false);
    if (plan.seconds() > kForOrders * deadline.remaining()) {
      search(deadline.part(kForEarlyAnswer / 4, 1));
      search_with_beam(deadline.part(kForEarlyAnswer, 1));
    }
    const double longest =
        deadline.remaining() < kInfinity ? kLongestBranching : kBranchingWithoutLimit;
    // It gets more time only if it has closed a good part of the gap.
    if (dual_bound - upper > kPromisingShareOfGap * (dual_bound - score))
      branch(deadline.part(kForBranching, std::min(plan.seconds() / 4, longest)));
    tree_.reset();
    if (is_finished()) return;
    announce("searching for an elimination order");
    plan.search_orders(deadline.part(kForOrders, 120));
    if (plan.seconds() < deadline.remaining()) return solve_exactly(true);
    bound_spins(deadline.part(kForSpinBounds, 5 * longest));
    if (is_finished()) return;
    const double left = std::min(deadline.remaining(), 10 * longest);
    if (plan.search(kForFirstBranching * left, kForBranching * left / 2, deadline))
      return solve_exactly(false);
    if (!has_room_for_copies(logs_, max_memory)) return;
    announce("bounding the score");
    upper = std::min(upper, growing_upper_bound(dual_->reparameterised(), plan.order(), 0,
                                                max_memory, deadline.part(kForBound, 10)));
  });
  if (upper == -kInfinity) throw ImpossibleEvidenceError();
  search(deadline);
}

// It goes on for as long as the bound is on its way to the score.
void AssignmentSearch::descend_dual(const Deadline& deadline) {
  constexpr int kSweepsPerLook = 8;
  constexpr double kLeastGain = 0.004;  // of the gap
  if (!dual_) return;
  announce("dual decomposition");
  std::vector<Index> decoded(logs_.variable_count());
  Pacer pacer(deadline);
  attempt([&] {
    for (double before = kInfinity; !is_gap_closed() &&
                                    before - upper > kLeastGain * (upper - score) &&
                                    deadline.remaining() > 2 * sweep_seconds_;) {
      before = upper;
      for (int i = 1; i < kSweepsPerLook && deadline.remaining() > 2 * sweep_seconds_; ++i)
        dual_->sweep(nullptr, pacer);
      upper = std::min(upper, dual_->sweep(&decoded, pacer));
      offer(decoded);
    }
  });
}

void AssignmentSearch::branch(const Deadline& deadline) {
  constexpr double kFewestSweeps = 100;
  if (score == -kInfinity || is_gap_closed() ||
      deadline.remaining() < kFewestSweeps * sweep_seconds_ ||
      !has_room_for_copies(logs_, request_.settings.max_memory))
    return;
  announce("branch and bound");
  if (!tree_) tree_.emplace(dual_->reparameterised(), rounding(upper) / 4, request_.settings);
  attempt([&] { tree_->run(score, deadline, [&](const auto& found) { offer(found); }); });
  upper = std::min(upper, std::max(score, tree_->upper));
}

// Under hard constraints, where local moves are stuck, a beam builds whole valid assignments.
void AssignmentSearch::search_with_beam(const Deadline& deadline) {
  if (!logs_.has_zeros() || is_finished()) return;
  announce("Beam");
  attempt([&] {
    search_by_beam(logs_, request_.settings.max_memory / 2, deadline,
                   [&](Indices found) { offer({found.begin(), found.end()}); });
  });
}

void AssignmentSearch::find_valid(const Deadline& deadline) {
  if (score > -kInfinity) return;
  announce("searching for a valid assignment");
  attempt([&] {
    const double max_memory = request_.settings.max_memory;
    if (const auto valid = find_valid_assignment(logs_, dual_ ? dual_->beliefs() : Rows<double>(),
                                                 kInfinity, max_memory, deadline))
      offer(*valid);
  });
}

// Local search is poor at constraints, even where breaking them only costs much. The SAT solver is
// tried on them for as long as the best states break one.
void AssignmentSearch::avoid_penalties(const Deadline& deadline) {
  const double max_memory = request_.settings.max_memory;
  if (!may_avoid_penalties_ || !has_room_for_copies(logs_, max_memory)) return;
  const std::optional<FactorGraph> hardened = with_penalties_as_zeros(logs_);
  may_avoid_penalties_ = hardened && hardened->log_score(states) == -kInfinity;
  try {
    attempt([&] {
      if (!may_avoid_penalties_) return;
      const auto valid = find_valid_assignment(*hardened, dual_ ? dual_->beliefs() : Rows<double>(),
                                               kInfinity, max_memory, deadline);
      may_avoid_penalties_ = false;
      if (valid) offer(*valid);
    });
  } catch (const ImpossibleEvidenceError&) {
    may_avoid_penalties_ = false;
  }
}

bool AssignmentSearch::round(const Deadline& deadline) {
  const double before = score;
  find_valid(deadline.part(0.5));
  avoid_penalties(deadline.part(0.4));
  descend_dual(deadline.part(kForDual));
  if (is_finished()) return true;
  if (workers_.empty()) hire_workers();
  announce("annealing and block ascent");
  const Settings& settings = request_.settings;
  for (size_t i = 0; i < workers_.size(); ++i) {
    Worker& worker = workers_[i];
    worker.states = states;
    if (worker.annealing || deadline.remaining() < 15 * sweep_seconds_ ||
        worker_bytes(logs_) > settings.max_memory)
      continue;
    worker.annealing =
        std::make_unique<Annealing>(logs_, request_.limit.variables, mix(~settings.seed, i));
  }
  const auto gather = [&] {
    for (const Worker& worker : workers_) offer(worker.states);
  };
  try {
    const Deadline apart = deadline.part(workers_.size() > 1 ? 0.97 : 1);
    side_by_side(static_cast<int>(workers_.size()), settings.threads,
                 [&](int i) { work(workers_[i], apart); });
    for (size_t i = 1; i < workers_.size() && deadline.remaining() > 0; ++i)
      workers_[0].states =
          workers_[0].blocks.fuse({workers_[0].states, workers_[i].states}, deadline);
  } catch (const Interrupted&) {
    gather();
    throw;
  }
  gather();
  return score > before + rounding(score);
}

void AssignmentSearch::work(Worker& worker, const Deadline& deadline) const {
  const double seconds = deadline.remaining();
  double best = score;
  const auto has_gained = [&] {
    const double last = std::exchange(best, logs_.log_score(worker.states));
    return best > last + rounding(best);
  };
  const auto ascend = [&](std::vector<Index>& from, const Deadline& until) {
    attempt([&] {
      for (double left; (left = until.remaining()) > 0;)
        worker.blocks.move(from, std::min(seconds / 16, left), until);
    });
  };
  worker.challenger.clear();
  attempt([&] {
    const double for_annealing = worker.share_for_annealing * seconds;
    // The groups are only a guess, so plain annealing keeps a small share.
    const double for_flips = one_hot_ ? kForFlipsBesideGroups * for_annealing : for_annealing;
    std::vector<std::vector<Index>> ends;
    if (worker.annealing && worker.annealing->least_seconds() < for_flips)
      ends = worker.annealing->run(for_flips, deadline);
    if (one_hot_)
      ends.insert(ends.begin(), one_hot_->run(for_annealing - for_flips, worker.random, deadline));
    if (ends.empty()) return;
    // A better basin shows only once its own small faults are mended.
    const Deadline for_fusion = deadline.part(0.4), for_challenger = deadline.part(0.6);
    worker.challenger = ends[0];
    for (size_t r = 1; r < ends.size() && for_fusion.remaining() > 0; ++r)
      worker.challenger = worker.blocks.fuse({worker.challenger, ends[r]}, for_fusion);
    if (ends.size() > 2 && for_fusion.remaining() > 0) {
      ends.push_back(worker.challenger);
      worker.challenger = worker.blocks.fuse(std::move(ends), for_fusion);
    }
    ascend(worker.challenger, for_challenger);
    worker.states = worker.blocks.fuse({worker.states, worker.challenger}, deadline);
    worker.elite.push_back(worker.challenger);
    worker.elite.push_back(worker.states);
    worker.states = worker.blocks.fuse(worker.elite, deadline);
    worker.elite.pop_back();
  });
  const bool annealing_gained = has_gained();
  ascend(worker.states, deadline);
  const bool blocks_gained = has_gained();
  // Where neither gains, a longer run of annealing is the likelier to leave the local optimum.
  if (!worker.challenger.empty())
    worker.share_for_annealing = !blocks_gained ? 0.75 : annealing_gained ? 0.5 : 0.2;
}

}  // namespace blockdai
