#include "race/assignments/assignment_search.h"

#include "approximate/beam/beam_engine.h"
#include "approximate/bounds/bounds.h"
#include "exact/planner.h"
#include "logic/valid_assignment.h"
#include "model/log_ranges.h"
#include "optimise/min_cut.h"
#include "optimise/spin_bounds.h"

namespace blockdai {
namespace {

// Shares of the time that remains.
constexpr double kForCut = 0.9, kForDual = 0.4, kForOrders = 0.15, kForEarlyAnswer = 0.04,
                 kForBound = 0.02;
constexpr double kForFirstBranching = 0.03, kForBranching = 0.7, kPromisingShareOfGap = 0.25;
constexpr double kForSpinBounds = 0.25, kForDualBeforeMoves = 0.3, kSweepsBeforeMoves = 20,
                 kLeastGainOfMoves = 1e-4;
constexpr double kLongestBranching = 600, kBranchingWithoutLimit = 1;
constexpr double kShortestRound = 0.004;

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
  if (is_finished() || !IsingForm::suits(logs_, request_.settings.max_memory)) return;
  announce("bounding the score");
  const IsingForm spins(logs_);
  const double degree = 2.0 * spins.couplings.size() / spins.ground() - 2;
  attempt([&] {
    if (degree > kSparse)
      upper = std::min(upper, semidefinite_bound(spins, request_.settings.max_memory, deadline));
    if (degree > kDense || deadline.remaining() <= 0) return;
    std::vector<Index> decoded(states.size());
    const double bound = cycle_bound(spins, decoded, deadline.share(0.9));
    offer(decoded);
    offer_bound(bound);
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

}  // namespace blockdai
