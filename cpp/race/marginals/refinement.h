// What infer tries on one hard piece, and in which order: BP, then the exact planner, bounds on
// log Z, and a race of the methods.
#pragma once

#include "race/marginals/judge.h"
#include "race/marginals/problem.h"

namespace blockdai {

class Refinement {
 public:
  // Gets a first answer. `graph` is connected and pruned. It and `request` must outlive this.
  // `ranks` are as in Directions, if it is a piece of a Bayesian network.
  Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline,
             std::vector<Index> ranks = {});
  Refinement(const Refinement&) = delete;

  // Returns when the answer is exact or settled, or nothing better fits the deadline and the
  // memory. The check of a first answer may count on `grace` of work, even after the deadline.
  void improve(const Deadline& deadline, double grace = 0);

  MarginalsJudge judge;
  double lower = -kInfinity, upper;  // of log Z

 private:
  void check_first(double left);
  void refine(const Deadline& deadline);
  bool sum_without_barren(const Deadline& deadline);
  void tighten_bounds(const Problem& problem, const Deadline& deadline);

  const FactorGraph& graph_;
  const Request& request_;
  std::vector<Index> ranks_;
  Scheduler scheduler_;
};

}  // namespace blockdai
