// What infer tries on one connected piece, and in which order.
#pragma once

#include "inference/mixture.h"
#include "inference/request.h"

namespace blockdai {

// The exact answer, if it is about as quick as BP.
std::optional<Answer> solve_if_small(const FactorGraph& graph, const Settings& settings,
                                     const Deadline& deadline);

// The best answer so far for a piece.
class Refinement {
 public:
  // Gets a first answer. `graph` and `request` must outlive it.
  Refinement(const FactorGraph& graph, const Request& request, const Deadline& deadline);

  // Returns when the answer is exact, or nothing better fits the deadline and the memory.
  void improve(const Deadline& deadline);

  Answer best;
  std::string method;
  // The mean total variation between the marginals of the last two refinements.
  std::optional<double> last_change;

 private:
  bool attempt(const std::string& name, const BranchSolver& solve, const Deadline& deadline);
  void accept(std::string name, Answer answer);
  void grow_blocks(const Deadline& deadline);
  void look_for_modes(const Deadline& deadline);
  void grow_clusters(Indices order, const Deadline& deadline);
  void announce(const std::string& stage) const;

  const FactorGraph& graph_;
  const Request& request_;
  std::vector<Index> cutset_;  // approximate runs condition on these
};

}  // namespace blockdai
