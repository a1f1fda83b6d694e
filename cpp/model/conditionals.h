// The model of a few variables given the states of the others, in time linear in its own tables.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// Some variables, each with the states that it may take.
struct Block {
  std::vector<Index> variables;
  Rows<Index> choices;

  // Adds a variable with all its `size` states.
  void add(Index v, Index size) {
    variables.push_back(v);
    for (Index s = 0; s < size; ++s) choices.values.push_back(s);
    choices.end_row();
  }
};

class Conditionals {
 public:
  // `graph` has no rules, and must outlive it.
  explicit Conditionals(const FactorGraph& graph);

  // Plain, and in logs. Its variables and states are the block's, in order. It has each factor that
  // touches the block, with the other variables at `states`.
  FactorGraph of(const Block& block, Indices states);

  const Rows<Index> factors_of;  // each variable

 private:
  const FactorGraph& graph_;
  std::vector<Index> places_;  // in the block, or -1
};

}  // namespace blockdai
