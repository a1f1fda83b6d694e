#include "approximate/bp/compact_plan.h"

#include "approximate/bp/colouring.h"
#include "support/random.h"

namespace blockdai {

CompactPlan::CompactPlan(const FactorGraph& model) : places(model.factor_count()) {
  std::vector<Index> pairs;
  Rows<Index> pair_scopes;
  for (Index f = 0; f < model.factor_count(); ++f) {
    const size_t arity = model.scopes[f].size();
    if (arity > (model.form(f) == Form::kTable ? 2 : 0)) {
      wide.push_back(f);
    } else if (arity == 2) {
      pairs.push_back(f);
      pair_scopes.push_back(model.scopes[f]);
    }
  }
  for (const std::vector<Index>* factors : {&wide, &pairs}) {
    wide_entries = cavity_entries;
    for (const Index f : *factors) {
      places[f] = cavity_entries;
      for (const Index v : model.scopes[f]) cavity_entries += model.cardinalities[v];
    }
  }
  edges = Rows<Edge>::collect(model.variable_count(), [&](auto emit) {
    for (const std::vector<Index>* factors : {&wide, &pairs}) {
      for (const Index f : *factors) {
        size_t place = places[f];
        for (const Index v : model.scopes[f]) {
          const size_t own = std::exchange(place, place + model.cardinalities[v]);
          emit(v, Edge{.factor = f,
                       .is_wide = factors == &wide,
                       .is_first = own == places[f],
                       .cavity = own,
                       .other = own == places[f] ? place : places[f]});
        }
      }
    }
  });
  colours = colour_classes(model.variable_count(), pair_scopes);
  phase_starts = {0};
  for (const size_t start : colours.offsets) phase_starts.push_back(wide.size() + start);
  layout = mix(3, cavity_entries);
  for (size_t i = 0; i < model.scopes.values.size(); ++i)
    layout += mix(i << 32, model.scopes.values[i]);
}

}  // namespace blockdai
