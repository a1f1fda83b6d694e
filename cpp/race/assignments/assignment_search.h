// What most_probable tries on one connected piece. Dual decomposition gives a first assignment and
// a bound. If that leaves a gap, and no minimum cut, branch and bound or exact plan closes it,
// expansion moves, annealing, neighbourhood search and block ascent share the time by which of
// them has been finding better states.
#pragma once

#include <deque>

#include "optimise/annealing.h"
#include "optimise/block_ascent.h"
#include "optimise/branch_and_bound.h"
#include "optimise/dual_decomposition.h"
#include "optimise/expansion.h"
#include "optimise/neighbourhood_search.h"
#include "optimise/one_hot.h"
#include "race/assignments/piece_search.h"

namespace blockdai {

class AssignmentSearch : public PieceSearch {
 public:
  // Throws TimeLimitError if there is no time for one sweep.
  AssignmentSearch(const FactorGraph& logs, const Request& request, const Deadline& deadline);

  void improve(const Deadline& deadline) override;
  void release() override {
    workers_.clear();
    cost_rows_.reset();
    one_hot_.reset();
    expansion_.reset();
    dual_.reset();
  }
  void begin_from(Indices wanted, const Deadline& deadline) override;

  // Searches until the deadline. True if it found a better assignment.
  bool round(const Deadline& deadline);
  // The last round's best assignment that owes nothing to earlier rounds; empty if it had none.
  std::vector<Index> challenger() const {
    return workers_.empty() ? std::vector<Index>() : workers_[0].challenger;
  }

 private:
  // The search of one thread.
  struct Worker {
    BlockAscent blocks;
    Random random;
    std::unique_ptr<Annealing> annealing;
    std::optional<NeighbourhoodSearch> neighbourhoods;
    double share_for_annealing = 0.5;
    std::vector<Index> states, challenger;
    std::vector<std::vector<Index>> elite;  // the challengers of all rounds
    std::vector<std::vector<Index>> ends;   // of the last run of annealing
  };

  void offer(const std::vector<Index>& found) { PieceSearch::offer(found, logs_.log_score(found)); }
  void hire_workers();
  Stage stage(const char* name, void (AssignmentSearch::*run)(const Deadline&), double share,
              double most_work = kInfinity) {
    return {name, std::bind_front(run, this), share, most_work};
  }
  void try_to_prove(const Deadline& deadline);
  void search(const Deadline& deadline);
  void cut(const Deadline& deadline);
  void expand(const Deadline& deadline);
  void bound_spins(const Deadline& deadline);
  void descend_dual(const Deadline& deadline);
  void branch(const Deadline& deadline);
  void search_with_beam(const Deadline& deadline);
  void avoid_penalties(const Deadline& deadline);
  void find_valid(const Deadline& deadline);
  void run_worker(Worker& worker, const Deadline& deadline) const;

  std::optional<DualDecomposition> dual_;  // none if only expansion moves fit the memory
  std::optional<Expansion> expansion_;
  std::optional<OneHotSearch> one_hot_;
  std::optional<CostRows> cost_rows_;
  std::optional<BranchAndBound> tree_;
  bool may_avoid_penalties_ = true;
  double sweep_work_ = 0;        // of a pass of the dual
  double plain_sweep_work_ = 0;  // the same for methods that write shared tables out
  std::deque<Worker> workers_;
};

}  // namespace blockdai
