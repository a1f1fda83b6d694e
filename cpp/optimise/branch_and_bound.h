// The best assignment by AND/OR branch and bound (Marinescu and Dechter, 2009). Each node tightens
// the dual bound from where its parent left it, drops the states that can no longer beat the best
// score, and splits into pieces. Narrow pieces go to elimination.
#pragma once

#include <functional>
#include <optional>

#include "engines/engine.h"
#include "model/domains.h"

namespace blockdai {

class BranchAndBound {
 public:
  // Told each assignment that is better than all before it.
  using Offer = std::function<void(const std::vector<Index>&)>;

  // `logs` is connected, plain and in logs, and best reparameterised by the dual. Scores within
  // `slack` count as equal. `settings` must outlive this.
  BranchAndBound(FactorGraph logs, double slack, const Settings& settings);

  // Lowers `upper` to the best score, given that `known`, which is finite, can be had. Each round
  // looks only for scores a little below the bound, which prunes far more than a poor known score
  // would (Korf, 1985). Throws TimeLimitError, and TooLargeError if its copies of the model, a few
  // for each level, exceed the memory; it can be called again.
  void run(double known, const Deadline& deadline, const Offer& offer);

  double upper;

 private:
  // These raise `floor` to the best score, if that is higher.
  void solve(const FactorGraph& logs, double& floor, const Offer& offer);
  void solve_within(const FactorGraph& logs, Domains domains, double& floor, const Offer& offer);
  std::optional<FactorGraph> tighten(const FactorGraph& logs, double& floor, const Offer& offer);

  const FactorGraph root_;
  double slack_;
  const Settings& settings_;
  Deadline deadline_;
  double step_ = 0, last_nodes_ = 1, nodes_ = 0, bytes_ = 0;
  int depth_ = 0;
};

}  // namespace blockdai
