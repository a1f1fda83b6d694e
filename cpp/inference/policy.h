// What infer tries on one connected piece, and in which order.
#pragma once

#include "inference/anytime/doubt.h"
#include "inference/request.h"

namespace blockdai {

// The exact answer, if it is about as quick as BP.
std::optional<Answer> solve_if_small(const FactorGraph& graph, Query query,
                                     const Settings& settings, const Deadline& deadline);

// The best answer so far for a piece.
class Refinement {
 public:
  // Gets a first answer. `graph` has been pruned. It and `request` must outlive this.
  Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline);

  // Returns when the answer is exact or settled, or nothing better fits the deadline and the
  // memory.
  void improve(const Deadline& deadline);

  Estimate best;
  Doubt doubt;
  double lower = -kInfinity, upper;  // of log Z
  double first_log_z;                // BP's, for when the best estimate has none

 private:
  void tighten_bounds(Indices order, const Deadline& deadline);
  void announce(const std::string& stage) const;

  const FactorGraph& graph_;
  const Request& request_;
};

}  // namespace blockdai
