// Approximations that get better, and dearer, step by step.
#pragma once

#include "engines/engine.h"
#include "inference/mixture.h"

namespace blockdai {

struct Rung {
  Answer answer;
  std::string method;
  std::optional<double> change;  // the mean total variation from the rung below
};

double mean_total_variation(const Answer& a, const Answer& b);

// Damped native BP on blocks of at most `states` states, clustered by loops.
BranchSolver block_bp_solver(double states, const Settings& settings);

class Ladder {
 public:
  // BP on ever larger blocks.
  static Ladder of_blocks(const Settings& settings);
  // IJGP with ever larger clusters, along `order` as it is at each step.
  static Ladder of_clusters(const std::vector<Index>& order, const Settings& settings);

  std::string next_method() const;
  // False once a step has failed for memory, or if the next is unlikely to end in time.
  bool can_climb(const Deadline& deadline) const;
  // Runs the next rung, conditioned on `cutset`. `ground` stands below the first.
  void climb(const FactorGraph& graph, Indices cutset, Query query, const Answer& ground,
             const Deadline& deadline);

  std::optional<Rung> top;
  double seconds_spent = 0;

 private:
  std::function<BranchSolver(double size)> solver_;
  const char* name_;
  double size_, next_seconds_ = 0;
};

}  // namespace blockdai
