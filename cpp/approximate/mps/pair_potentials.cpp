#include "approximate/mps/pair_potentials.h"

namespace blockdai {

PairPotentials::PairPotentials(const FactorGraph& model, const Layout& layout) : layout_(layout) {
  for (Index v = 0; v < model.variable_count(); ++v)
    logs_.add_row(static_cast<size_t>(model.states(scope(v))));
  gauge = logs_;
  for (Index f = 0; f < model.factor_count(); ++f) {
    if (!layout.is_in_pair_potential(model.scopes[f])) continue;
    const Index v = owner(model.scopes[f]);
    walk(scope(v), model.scopes[f], model.cardinalities,
         [&](size_t i, size_t j) { logs_[v][i] += model.tables[f][j]; });
  }
}

}  // namespace blockdai
