// The boundary-MPS method on one model. The layout is found once, and serves runs at any bond. A
// run can leave a better gauge for the next.
#pragma once

#include "approximate/mps/cost.h"
#include "approximate/mps/layout_search.h"
#include "approximate/mps/propagation.h"
#include "engines/engine.h"

namespace blockdai {

// The root mean square of the log range of the factors over several variables.
double strength(const FactorGraph& model);

// Each run takes the bond cubed for each variable. See mps_engine.h.
class BoundaryMps {
 public:
  // `model` is connected, in logs, and has two or more variables. It and `settings` must outlive
  // this. `across` is as in find_layout. Throws TimeLimitError.
  BoundaryMps(const FactorGraph& model, const Settings& settings, const Deadline& deadline,
              const Layout* across = nullptr);
  BoundaryMps(const BoundaryMps&) = delete;

  // The layers of the root that it chose.
  const Layout& layout() const { return found_.layout; }
  // The layout's cost, as in CostedLayout: 1 for a grid, and huge for a graph far from planar.
  double crossing() const { return found_.cost; }
  MpsCost cost(Index bond) const { return {model_, found_.layout, bond}; }

  // Under strong couplings, truncation would drop needed states before a good gauge was found. So
  // this finds a gauge at a high temperature, and updates it as the model cools. It does nothing on
  // a weak model. Throws as run does.
  void anneal(Index bond, const Deadline& deadline);

  // The answer's residual is the largest share of a squared norm that a truncation discarded.
  // Throws TooLargeError, TimeLimitError and LostMass.
  Answer run(Index bond, bool balances, const Deadline& deadline);

 private:
  MpsBeliefs propagate(MpsSettings run, const Deadline& deadline);

  const FactorGraph& model_;
  const Settings& settings_;
  CostedLayout found_;
  PairPotentials potentials_;
};

}  // namespace blockdai
