// Weighted model counting by search: decide a Boolean, propagate, split what is left into
// components, and cache the value of each (Sang and others, 2004). A branch is entered only once
// the SAT solver has shown that it has a solution (Lagniez and Marquis, 2017), so learned clauses
// cannot spoil the cache. With maxima in place of sums it is AND/OR branch and bound.
#pragma once

#include "exact/counting/branching.h"
#include "exact/counting/component_cache.h"

namespace blockdai {

class Counter {
 public:
  // What the trace must serve. When memory is full the cache is emptied, and what has been counted
  // shrinks to its marginals. Draws need the whole trace, so counting then stops.
  enum Goal { kMarginals, kBest, kDraws };

  // Terms of the circuit, the log of their weight, and the components that are still to be counted.
  struct Product {
    std::vector<Circuit::Term> terms;
    double log_weight = 0;
    std::vector<Component> pending;
  };

  // `formula` must outlive it.
  Counter(const Formula& formula, Goal goal, double max_memory);

  // Finds a first solution, and puts the whole formula in `root`. False if the budget ran out; call
  // it again. Throws ImpossibleEvidenceError and TimeLimitError.
  bool start(Budget& budget);

  // Counts the last pending component of `root`, and multiplies it in. If the budget runs out it
  // returns false, and the next call goes on, unless give_up() comes first.
  bool count_next(Budget& budget);
  void give_up();
  bool is_done() const { return depth_ == 0 && root.pending.empty(); }

  // Decides the literal, and multiplies `into` by what is then left of the component. Unless the
  // outcome is kSatisfiable, nothing has changed. The solver is asked unless `is_solved`, which
  // says that its solution satisfies the component and has that literal.
  SatSolver::Outcome enter(Component component, Literal literal, bool is_solved, Product& into,
                           Budget& budget);
  // The same without a decision, for a component some of whose Booleans may have been set.
  void multiply(Component component, Product& into);
  // The Boolean to decide, at its value in the known solution.
  Literal choose(Component component) const;
  Indices booleans(Component component) const { return components_->booleans(component); }
  // Undoes all decisions, and makes `root` the whole formula again. It keeps the cache, unless that
  // is full.
  void restart();
  // Spends so much work on a better way to choose, and restarts if it finds one.
  void improve_branching(double reads, const Deadline& deadline) {
    if (branching_->improve(reads, deadline)) restart();
  }

  // The share of the current component's branches that is done. Caching makes the rest quicker.
  double progress() const;
  bool is_full() const;

  SatSolver solver;
  Circuit circuit;
  Product root;

 private:
  struct Frame {
    Component component;
    Literal decision;
    int branch;   // -1 until the first is entered
    Index level;  // the solver's, inside a branch
    Product branches[2];
  };

  Circuit::Term lone_node(Index boolean);
  Circuit::Term finish(Frame& frame);
  void evict();
  void summarise(Product& product, Circuit& into);

  const Formula& formula_;
  Goal goal_;
  double max_memory_;
  std::optional<Components> components_;
  std::optional<Branching> branching_;
  ComponentCache cache_;
  std::vector<Circuit::Term> lone_nodes_;
  std::vector<Frame> frames_;  // the first `depth_` are in use; the others keep their buffers
  size_t depth_ = 0;
  double kept_bytes_ = 0;  // of the circuit, just after the last eviction
  std::vector<Index> asked_;
  std::vector<std::uint8_t> first_solution_;
};

}  // namespace blockdai
