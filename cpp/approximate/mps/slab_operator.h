// A slab's factors, as a matrix product operator, applied to an incoming message. The product is
// kept as a sequence of linear maps, and never multiplied out. Its bond is that of the message,
// times the states that the contraction order carries.
#pragma once

#include "approximate/mps/contraction_order.h"
#include "approximate/mps/mps.h"
#include "approximate/mps/pair_potentials.h"

namespace blockdai {

// The linear map of one step of the contraction order. Its vectors run over the carried states, and
// within each over the bond of the current incoming site. A step other than kAdvance is sparse: for
// each pair of an old and a new outgoing state, it adds entry i, times a weight, to one entry of
// the result.
struct StepMap {
  ContractionOrder::Kind kind;
  const Site* site;  // the current incoming one
  Index in_size, out_size;
  Index old_states, new_states;  // of the outgoing variable; the second is 1 unless it is kEmit

  Matrix advance;              // the site's matrix times its share of the pair potential
  Matrix weights;              // a row for each pair of states
  std::vector<Index> targets;  // in_size for each old state; empty if each entry stays in place

  // The outgoing state that the result belongs to.
  Index state_after(Index old_state, Index new_state) const {
    return kind == ContractionOrder::kEmit ? new_state : old_state;
  }
  const double* weights_of(Index old_state, Index new_state) const {
    return weights[old_state * new_states + new_state];
  }
  // Null if each entry stays in place.
  const Index* targets_of(Index old_state) const {
    return targets.empty() ? nullptr : &targets[static_cast<size_t>(old_state) * in_size];
  }

  // Maps each row of `in`. The sectors of `rows` say which old state each row belongs to.
  void apply(const Matrix& in, const Site& rows, Index new_state, Matrix& out) const;
  // Applies the transposed map. For kAdvance it overwrites `in`, and otherwise it adds to it.
  void apply_transposed(const Matrix& out, const Site& rows, Index new_state, Matrix& in) const;
};

// Keeps its storage from one slab to the next.
class SlabOperator {
 public:
  // All three must outlive it.
  SlabOperator(const FactorGraph& model, const Layout& layout, const PairPotentials& potentials)
      : order(model), model_(model), layout_(layout), potentials_(potentials) {}

  // For a message at layer `from`, which must outlive the maps, on its way to the adjacent layer
  // `to`. The model is raised to the power `beta`.
  void load(const Mps& message, Index from, Index to, double beta);

  Span<const StepMap> maps() const { return {maps_.data(), order.steps.size()}; }

  ContractionOrder order;
  double log_scale = 0;  // of what the maps leave out

 private:
  void load_weights(Index step, Index from, double beta);
  void exponentiate();

  const FactorGraph& model_;
  const Layout& layout_;
  const PairPotentials& potentials_;
  std::vector<StepMap> maps_;
  std::vector<double> table_, potential_;
};

}  // namespace blockdai
