// The order in which a slab's factors and an incoming message are contracted: one pass along both
// layers at once, interleaving their variables.
#pragma once

#include "approximate/mps/layout.h"

namespace blockdai {

// At each step there is a current variable in each layer. An earlier one that a later factor still
// needs is carried: it stays an open index, and multiplies the size of the intermediate tensor by
// its states. A slab that is drawn without crossings carries none. Planning takes linear time.
class ContractionOrder {
 public:
  enum Kind {
    kAdvance,  // the next site of the incoming message is multiplied in
    kWeigh,    // factors are multiplied in, and carried variables come and go
    kEmit      // the same, as the next variable of the outgoing message arrives
  };
  struct Step {
    Kind kind;
    Index site;      // the one that arrives, unless it is kWeigh
    double carried;  // the joint states of what is carried after it
  };

  // The model must outlive it.
  explicit ContractionOrder(const FactorGraph& model);

  // Plans the way between two adjacent layers. It gives up once more states are carried than any
  // memory holds, and the last step then shows that.
  void plan(const Layout& layout, Index from, Index to);

  // The model's, and then 1 for the end variable, a dummy that stands at both ends of each layer.
  Indices cardinalities() const { return cardinalities_; }

  std::vector<Step> steps;
  // For each step but kAdvance. A scope is what was carried before it, the current outgoing
  // variable, the new one or the end variable, and the current incoming variable.
  Rows<Index> scopes, carried, factors;

 private:
  void interleave(const Layout& layout, Index from, Index to);
  void add_step(Kind kind, Index site, Indices scope, Index leaving, Index time);

  const FactorGraph& model_;
  std::vector<Index> cardinalities_;
  std::vector<Index> slab_factors_, events_;  // the variables, as they arrive
  std::vector<Index> time_, last_use_;        // by variable
  std::vector<Index> now_carried_, pending_;
};

}  // namespace blockdai
