// Which Boolean search decides next. Those near the middle of a tree decomposition go first, since
// they split the formula soonest (Korhonen and Jarvisalo, 2021). Among similar ones it prefers
// those in many clauses and in recent conflicts (Sang, Beame and Kautz, 2005).
#pragma once

#include "elimination/order.h"
#include "exact/counting/components.h"

namespace blockdai {

class Branching {
 public:
  // Finds a decomposition by min-fill. `solver` is at level 0. It and `components` must outlive
  // this.
  Branching(const Components& components, const SatSolver& solver, const Deadline& deadline);

  Index choose(Component component) const;

  // Anneals the decomposition for about so much of the solver's work. True if that made it much
  // narrower, and so changed the choices.
  bool improve(double reads, const Deadline& deadline);

 private:
  void set_priorities();

  const Components& components_;
  const SatSolver& solver_;
  FactorGraph shape_;  // a factor for each clause
  Graph graph_;
  EliminationOrder order_{.cost = kInfinity};
  std::vector<double> priorities_;
};

}  // namespace blockdai
