// What is left of a formula under a partial assignment falls into components, which share no open
// Boolean and so are counted apart (Bayardo and Pehoushek, 2000).
#pragma once

#include "logic/sat_solver.h"

namespace blockdai {

// Names a component by the exclusive or of random codes for its Booleans and its shortened clauses.
// Two different ones get the same key with a chance of 2^-128.
struct ComponentKey {
  std::uint64_t low = 0, high = 0;

  void operator^=(const ComponentKey& other) {
    low ^= other.low;
    high ^= other.high;
  }
  bool operator==(const ComponentKey& other) const {
    return low == other.low && high == other.high;
  }
};

// A range of Components::booleans. Splitting it permutes that range only.
struct Component {
  Index begin, end;
  ComponentKey key;

  Index size() const { return end - begin; }
};

class Components {
 public:
  // What splitting a component leaves.
  struct Split {
    std::vector<Literal> set;  // its literals that have become true
    double log_weight;         // of those, and of the soft clauses that have become false
    std::vector<Index> lone;   // open Booleans that are in no clause any more
    std::vector<Component> parts;
  };

  // `solver` is at level 0. Both must outlive this.
  Components(const Formula& formula, SatSolver& solver);

  // The formula's whole range, which need not be connected.
  Component whole() const { return {0, static_cast<Index>(booleans_.size())}; }
  Indices booleans(Component component) const {
    return {booleans_.data() + component.begin, static_cast<size_t>(component.size())};
  }
  // Under the solver's assignment, in time linear in the component's clauses.
  const Split& split(Component component);
  // In how many unsatisfied clauses the Boolean was, when its component was last split off.
  Index occurrences(Index boolean) const { return nodes_[boolean].occurrences; }
  // The clauses that level 0 leaves, as sets of Booleans.
  Rows<Index> scopes() const;

 private:
  struct Node {
    ComponentKey code;
    std::uint32_t visit = 0;
    Index occurrences = 0;
  };

  void pay_for(Literal literal);
  ComponentKey grow(Index first);

  const Formula& formula_;
  SatSolver& solver_;
  Rows<Index> neighbours_;  // by hard clauses of two
  Rows<Literal> clauses_;   // all others: the soft ones first, in the formula's order
  Rows<Index> clauses_of_, soft_clauses_of_;  // each Boolean, and each literal
  std::vector<Node> nodes_;
  std::vector<std::uint32_t> clause_visits_;
  std::uint32_t visit_ = 0;
  std::vector<Index> booleans_, found_;
  Split split_;
};

}  // namespace blockdai
