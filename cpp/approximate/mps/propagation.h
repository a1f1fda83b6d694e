// Belief propagation along a chain of layers, forward and backward at once, with each message an
// MPS.
#pragma once

#include "approximate/mps/mps.h"
#include "approximate/mps/pair_potentials.h"
#include "support/deadline.h"

namespace blockdai {

struct MpsSettings {
  Index bond;
  double beta = 1;        // the power that the model is raised to
  bool balances = false;  // whether to improve the gauge, for a later run
  bool joints = false;
  Index stride = 1;  // one message in so many is kept, and the others are made again
  int threads = 1;   // or 2
};

struct MpsBeliefs {
  Rows<double> pairs, joints;  // unnormalised, and perhaps slightly negative
  double log_z = 0;
  double discarded = 0;  // the largest share of a message's squared norm that a truncation dropped
  double largest_shift = 0;  // in log Z, from the truncations of one message
};

// The two directions meet at the middle layer, and each goes on against the messages that the other
// left. The result does not depend on `stride` or `threads`. Throws LostMass and TimeLimitError.
MpsBeliefs propagate_mps(const FactorGraph& model, const Layout& layout, PairPotentials& potentials,
                         const MpsSettings& settings, const Deadline& deadline);

}  // namespace blockdai
