// The tables between neighbours in a layer, and how the two messages at that layer share them.
#pragma once

#include "approximate/mps/layout.h"

namespace blockdai {

// A variable's pair potential is the product of its unary factors and of those between it and the
// variable before it in its layer. Each of the two messages at a layer takes the square root of
// each potential. The forward one is also multiplied by a gauge, and the backward one divided by
// it. The gauge changes no exact answer, but decides what a truncation keeps.
class PairPotentials {
 public:
  // `model` is in logs. Both must outlive it.
  PairPotentials(const FactorGraph& model, const Layout& layout);

  // Writes the logs of the share of v's potential that goes to the slab between its layer and the
  // layer `beyond`, with the model raised to the power `beta`.
  void share(Index v, Index beyond, double beta, double* logs) const {
    const double sign = beyond < layout_.layer_of[v] ? 1 : -1;
    for (size_t i = 0; i < logs_[v].size(); ++i)
      logs[i] = beta * (logs_[v][i] / 2 + sign * gauge[v][i]);
  }

  // The variables of v's potential: v alone at the start of a layer.
  Indices scope(Index v) const {
    const Index* at = &layout_.layers[layout_.layer_of[v]][layout_.place[v]];
    return layout_.place[v] > 0 ? Indices(at - 1, 2) : Indices(at, 1);
  }
  // The variable whose potential holds a factor. Layout::is_in_pair_potential(scope) must hold.
  Index owner(Indices scope) const {
    return layout_.place[scope[0]] > layout_.place[scope.back()] ? scope[0] : scope.back();
  }

  Rows<double> gauge;  // in logs, for beta = 1

 private:
  const Layout& layout_;
  Rows<double> logs_;
};

}  // namespace blockdai
