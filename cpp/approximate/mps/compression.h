// Passes a message through a slab: the product as an MPS of bounded bond, by the density-matrix
// algorithm (McCulloch, 2007). For each state of each variable it takes time cubic in the bond and
// quadratic in the states carried.
#pragma once

#include "approximate/mps/slab_operator.h"
#include "approximate/mps/truncation.h"

namespace blockdai {

// Keeps its workspace between calls.
class Compression {
 public:
  // The error in the 2-norm is close to the least for that bond. Throws LostMass and
  // TimeLimitError.
  Mps run(const SlabOperator& slab, Index bond, Pacer& pacer);

  double discarded = 0;  // the largest share of a squared norm that a truncation has dropped

 private:
  using Grams = std::vector<Matrix>;  // one for each state of the current outgoing variable

  void pull_back(const StepMap& map, const Grams& after, Grams& before);

  std::vector<Grams> grams_;  // the right environment of each outgoing site
  Grams current_, next_, branches_, densities_;
  Matrix left_, product_;
  Truncation truncation_;
};

}  // namespace blockdai
