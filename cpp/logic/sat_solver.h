// Satisfiability by conflict-driven clause learning (Marques-Silva and Sakallah, 1999), with
// activities, saved phases and restarts as in MiniSat (Een and Sorensson, 2003). It can be asked
// about a part of the formula, under decisions that its caller has made.
#pragma once

#include <queue>

#include "logic/propagator.h"

namespace blockdai {

// What it costs the solver to read a literal.
inline constexpr double kTicksPerRead = 2, kReadsPerUnit = 1 / (kTick * kTicksPerRead);

// Ends a search that can be resumed: after so many reads in all, or at the hard limit.
class Budget {
 public:
  Budget(double most_reads, const Deadline& deadline)
      : most_reads_(most_reads), deadline_(deadline) {}

  bool is_spent(Propagator& solver) {
    constexpr std::uint64_t kReadsPerLook = 1 << 16;  // at the deadline
    if (solver.reads >= next_look_) {
      next_look_ = solver.reads + kReadsPerLook;
      count_ticks(kTicksPerRead *
                  (solver.reads - std::exchange(solver.counted_reads, solver.reads)));
      is_late_ = deadline_.should_stop(false);
    }
    return is_late_ || solver.reads >= most_reads_;
  }
  const Deadline& deadline() const { return deadline_; }

 private:
  double most_reads_;
  Deadline deadline_;
  std::uint64_t next_look_ = 0;
  bool is_late_ = false;
};

class SatSolver : public Propagator {
 public:
  enum Outcome { kSatisfiable, kUnsatisfiable, kUnknown };

  SatSolver(const Formula& formula, double max_memory);

  // Propagates the last decision. On a conflict it learns a clause, and the caller must backtrack.
  bool propagate_or_learn();

  // Looks for values of `booleans` that satisfy their clauses, and writes them to `solution`. No
  // clause that is not yet satisfied may have open Booleans both among them and outside. It keeps
  // the caller's decisions, but may add literals that follow from them. If the outcome is
  // kUnsatisfiable the caller must backtrack.
  Outcome solve(Indices booleans, Budget& budget);

  // At level 0, sets each literal whose negation propagates to a conflict.
  void probe(Budget& budget);

  // A value for each Boolean. The solver tries these first.
  std::vector<std::uint8_t> solution;
  // How often each Boolean took part in recent conflicts, where the last one counts `bump`.
  std::vector<double> activities;
  double bump = 1;

 private:
  // Learns the clause at the first unique implication point of the conflict, into `learned_`.
  Reason analyse();
  bool is_redundant(Literal literal, int depth);
  // Learns from the conflict, and backjumps, but not below `base`. False if it lies at `base`.
  bool resolve_conflict(Index base);
  void backjump(Index level);
  void offer(Index boolean);
  Index most_active();

  std::vector<Literal> learned_;
  std::vector<std::uint8_t> phases_, is_seen_, is_asked_, is_offered_;
  std::vector<Index> seen_;
  std::priority_queue<std::pair<double, Index>> candidates_;  // some are out of date
};

}  // namespace blockdai
