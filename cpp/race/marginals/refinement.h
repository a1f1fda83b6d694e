// What infer tries on one hard piece, and in which order: BP, then the exact planner, bounds on
// log Z, and a race of the methods.
#pragma once

#include "engines/request.h"
#include "race/marginals/error_estimate.h"
#include "race/marginals/scheduler.h"

namespace blockdai {

class Problem;

// The best answer so far for a piece.
class Refinement : public Verdict {
 public:
  // Gets a first answer. `graph` is connected and pruned. It and `request` must outlive this.
  // `ranks` are as in Directions, if it is a piece of a Bayesian network.
  Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline,
             std::vector<Index> ranks = {});

  // Returns when the answer is exact or settled, or nothing better fits the deadline and the
  // memory.
  void improve(const Deadline& deadline);

  double lower = -kInfinity, upper;  // of log Z

 private:
  void check_first(const Deadline& deadline, double pass);
  bool sum_without_barren(const Deadline& deadline);
  void tighten_bounds(const Problem& problem, const Deadline& deadline);
  void announce(const std::string& stage) const;

  const FactorGraph& graph_;
  const Request& request_;
  std::vector<Index> ranks_;
};

}  // namespace blockdai
