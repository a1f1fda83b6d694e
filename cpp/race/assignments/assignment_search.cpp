#include "race/assignments/assignment_search.h"

#include "approximate/beam/beam_engine.h"
#include "approximate/bounds/bounds.h"
#include "logic/valid_assignment.h"
#include "model/log_ranges.h"
#include "optimise/min_cut.h"
#include "optimise/spin_bounds.h"
#include "race/exact_stages.h"

namespace blockdai {
namespace {

// Shares of the work that remains.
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
  constexpr double kWorkPerByte = 2e-9, kSweepsToRepayDual = 4;
  const double max_memory = request.settings.max_memory, needed = DualDecomposition::memory(logs);
  const bool has_room =
      !logs.is_mostly_shared() || needed <= max_memory;  // plain tables are larger
  const double for_moves = has_room && needed < max_memory ? max_memory - needed : max_memory;
  // Without room for the dual, expansion moves are all that could run, so their error stands.
  if (suits_expansion(logs) && (!has_room || Expansion::memory(logs) <= for_moves))
    expansion_.emplace(logs, for_moves);
  const double start = work_done();
  if (expansion_ &&
      (!has_room || kSweepsToRepayDual * kWorkPerByte * needed > deadline.remaining())) {
    upper = LogRanges(logs).sum_of_peaks().first;
    offer(expansion_->favourites());
  } else {
    if (!has_room) throw too_large("dual decomposition", needed, max_memory);
    std::vector<Index> decoded(logs.variable_count());
    Pacer pacer(deadline);
    upper = dual_.emplace(logs).sweep(&decoded, pacer);
    offer(decoded);
  }
  sweep_work_ = (work_done() - start) / 2;
  plain_sweep_work_ = std::max(sweep_work_, kTick * logs.table_entries() * 2 / 3);
}

void AssignmentSearch::begin_from(Indices wanted, const Deadline& deadline) {
  if (const auto start = completed(wanted, deadline)) offer(*start);
}

void AssignmentSearch::cut(const Deadline& deadline) {
  if (const auto best = best_by_min_cut(logs_, request_.settings.max_memory, deadline)) {
    offer(*best);
    upper = score;
  }
}

void AssignmentSearch::expand(const Deadline& deadline) {
  if (!expansion_) return;
  std::vector<Index> moved = states;
  try {
    attempt([&] { expansion_->run(moved, kLeastGainOfMoves, deadline); });
  } catch (const Interrupted&) {
    offer(moved);
    throw;
  }
  offer(moved);
}

void AssignmentSearch::bound_spins(const Deadline& deadline) {
  constexpr double kSparse = 4.5, kDense = 8;  // neighbours of a variable
  if (!IsingForm::suits(logs_, request_.settings.max_memory)) return;
  const IsingForm spins(logs_);
  const double degree = 2.0 * spins.couplings.size() / spins.ground() - 2;
  if (degree > kSparse)
    upper = std::min(upper, semidefinite_bound(spins, request_.settings.max_memory, deadline));
  if (degree > kDense || deadline.remaining() <= 0) return;
  std::vector<Index> decoded(states.size());
  const double bound = cycle_bound(spins, decoded, deadline.share(0.9));
  offer(decoded);
  offer_bound(bound);
}

void AssignmentSearch::improve(const Deadline& limit) {
  // Some linear steps do not check the deadline.
  const Deadline deadline = limit.leaving(2 * sweep_work_);
  scheduler_.run({stage("minimum cut", &AssignmentSearch::cut, kForCut),
                  stage("dual decomposition", &AssignmentSearch::descend_dual, kForDualBeforeMoves,
                        expansion_ ? kSweepsBeforeMoves * sweep_work_ : 0)},
                 deadline);
  scheduler_.run({stage("expansion moves", &AssignmentSearch::expand, 1)}, limit);
  scheduler_.run({stage("dual decomposition", &AssignmentSearch::descend_dual, kForDual,
                        60 + 1000 * sweep_work_),
                  stage("searching for a valid assignment", &AssignmentSearch::find_valid,
                        kForEarlyAnswer, 1)},
                 deadline);
  if (dual_ && deadline.remaining() >= 100 * plain_sweep_work_) try_to_prove(deadline);
  if (upper == -kInfinity) throw ImpossibleEvidenceError();
  search(deadline);
}

void AssignmentSearch::try_to_prove(const Deadline& deadline) {
  const double dual_bound = upper, max_memory = request_.settings.max_memory;
  const double longest =
      deadline.remaining() < kInfinity ? kLongestBranching : kBranchingWithoutLimit;
  Planner plan(logs_, Task::kBest, request_.settings);
  ExactStages exact(scheduler_, plan, [&](const Deadline& until) {
    offer(plan.best(until).states);
    upper = score;
    is_solved_ = !plan.program()->is_search;
  });
  const auto branch_first = [&](const Deadline& until) { branch(until.within(plan.work() / 4)); };
  // It gets more work only if it has closed a good part of the gap.
  const auto branch_on = [&](const Deadline& until) {
    if (dual_bound - upper > kPromisingShareOfGap * (dual_bound - score)) branch_first(until);
    tree_.reset();
  };
  // These leave a good answer, should a long exact run not finish.
  const auto unless_exact_is_near = [&](Stage stage) {
    stage.run = [&, run = stage.run](const Deadline& until) {
      if (plan.work() > kForOrders * deadline.remaining()) run(until);
    };
    return stage;
  };
  const auto bound = [&](const Deadline& until) {
    if (!has_room_for_copies(logs_, max_memory) || plan.order().empty()) return;
    upper = std::min(
        upper, growing_upper_bound(dual_->reparameterised(), plan.order(), 0, max_memory, until));
  };
  scheduler_.run(
      {exact.plan("planning", Effort::kSurvey, kForOrders, 120),
       {"branch and bound", branch_first, kForFirstBranching, 1},
       exact.plan("planning", Effort::kGlance, kForOrders, 120),
       unless_exact_is_near(
           stage("early search", &AssignmentSearch::search, kForEarlyAnswer / 4, 1)),
       unless_exact_is_near(stage("Beam", &AssignmentSearch::search_with_beam, kForEarlyAnswer, 1)),
       {"branch and bound", branch_on, kForBranching, longest},
       exact.plan("searching for an elimination order", Effort::kOrders, kForOrders, 120),
       exact.run(),
       stage("bounding spins", &AssignmentSearch::bound_spins, kForSpinBounds, 5 * longest),
       exact.plan("search", Effort::kSearch, kForBranching / 2, 4 * longest),
       exact.run(),
       {"mini-buckets", bound, kForBound, 10}},
      deadline);
}

void AssignmentSearch::search(const Deadline& deadline) {
  run_rounds("local search", std::max(kShortestRound, 20 * sweep_work_), deadline,
             std::bind_front(&AssignmentSearch::round, this));
}

// It goes on for as long as the bound is on its way to the score.
void AssignmentSearch::descend_dual(const Deadline& deadline) {
  constexpr int kSweepsPerLook = 8;
  constexpr double kLeastGain = 0.004;  // of the gap
  if (!dual_) return;
  std::vector<Index> decoded(logs_.variable_count());
  Pacer pacer(deadline);
  for (double before = kInfinity; !is_gap_closed() &&
                                  before - upper > kLeastGain * (upper - score) &&
                                  deadline.remaining() > 2 * sweep_work_;) {
    before = upper;
    for (int i = 1; i < kSweepsPerLook && deadline.remaining() > 2 * sweep_work_; ++i)
      dual_->sweep(nullptr, pacer);
    upper = std::min(upper, dual_->sweep(&decoded, pacer));
    offer(decoded);
  }
}

void AssignmentSearch::branch(const Deadline& deadline) {
  constexpr double kFewestSweeps = 100;
  if (score == -kInfinity || is_gap_closed() ||
      deadline.remaining() < kFewestSweeps * plain_sweep_work_ ||
      !has_room_for_copies(logs_, request_.settings.max_memory))
    return;
  if (!tree_) tree_.emplace(dual_->reparameterised(), rounding(upper) / 4, request_.settings);
  attempt([&] { tree_->run(score, deadline, [&](const auto& found) { offer(found); }); });
  upper = std::min(upper, std::max(score, tree_->upper));
}

// Under hard constraints, where local moves are stuck, a beam builds whole valid assignments.
void AssignmentSearch::search_with_beam(const Deadline& deadline) {
  if (!logs_.has_zeros()) return;
  search_by_beam(logs_, request_.settings.max_memory / 2, deadline,
                 [&](Indices found) { offer({found.begin(), found.end()}); });
}

void AssignmentSearch::find_valid(const Deadline& deadline) {
  if (score > -kInfinity) return;
  const double max_memory = request_.settings.max_memory;
  if (const auto valid = find_valid_assignment(logs_, dual_ ? dual_->beliefs() : Rows<double>(),
                                               kInfinity, max_memory, deadline))
    offer(*valid);
}

}  // namespace blockdai
