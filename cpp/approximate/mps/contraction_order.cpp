#include "approximate/mps/contraction_order.h"

namespace blockdai {

ContractionOrder::ContractionOrder(const FactorGraph& model)
    : model_(model),
      cardinalities_(model.cardinalities),
      time_(model.variable_count() + 1),
      last_use_(model.variable_count() + 1, -1) {
  cardinalities_.push_back(1);
}

// Merges the two layers into one sequence. A layer moves on once all its current variable's
// neighbours in the other layer have arrived. If neither can, the one whose variable has longer to
// wait moves on, since that variable would be carried anyway.
void ContractionOrder::interleave(const Layout& layout, Index from, Index to) {
  const Indices in = layout.layers[from], out = layout.layers[to];
  std::vector<Index>& reach = time_;
  for (const Indices layer : {in, out}) {
    for (const Index v : layer) reach[v] = 0;
  }
  for (const Index f : slab_factors_) {
    Index ends[2] = {};
    for (const Index v : model_.scopes[f]) {
      Index& end = ends[layout.layer_of[v] == to];
      end = std::max(end, layout.place[v] + 1);
    }
    for (const Index v : model_.scopes[f])
      reach[v] = std::max(reach[v], ends[layout.layer_of[v] != to]);
  }
  events_.clear();
  const auto in_size = static_cast<Index>(in.size()), out_size = static_cast<Index>(out.size());
  for (Index i = 0, j = 0; i < in_size || j < out_size;) {
    const Index in_waits = i > 0 ? reach[in[i - 1]] - j : 0;
    const Index out_waits = j > 0 ? reach[out[j - 1]] - i : 0;
    const bool advance = in_waits <= 0 || (out_waits > 0 && out_waits <= in_waits);
    events_.push_back(j == out_size || (i < in_size && advance) ? in[i++] : out[j++]);
  }
}

void ContractionOrder::add_step(Kind kind, Index site, Indices scope, Index leaving, Index time) {
  if (kind != kAdvance) {
    scopes.values.insert(scopes.values.end(), now_carried_.begin(), now_carried_.end());
    scopes.values.insert(scopes.values.end(), scope.begin(), scope.end());
    factors.values.insert(factors.values.end(), pending_.begin(), pending_.end());
    pending_.clear();
    now_carried_.push_back(leaving);
    std::erase_if(now_carried_, [&](Index v) { return last_use_[v] <= time; });
  }
  scopes.end_row();
  factors.end_row();
  carried.push_back(now_carried_);
  steps.push_back({.kind = kind, .site = site, .carried = model_.states(now_carried_)});
}

void ContractionOrder::plan(const Layout& layout, Index from, Index to) {
  constexpr double kMostCarried = 1e12;
  slab_factors_.clear();
  for (const Index f : layout.factors[std::min(from, to)]) {
    if (!layout.is_in_pair_potential(model_.scopes[f])) slab_factors_.push_back(f);
  }
  interleave(layout, from, to);
  const auto count = static_cast<Index>(events_.size());
  for (Index t = 0; t < count; ++t) {
    time_[events_[t]] = t;
    last_use_[events_[t]] = -1;
  }
  const Rows<Index> arriving = Rows<Index>::collect(count, [&](auto emit) {
    for (const Index f : slab_factors_) {
      Index last = 0;
      for (const Index v : model_.scopes[f]) last = std::max(last, time_[v]);
      for (const Index v : model_.scopes[f]) last_use_[v] = std::max(last_use_[v], last);
      emit(last, f);
    }
  });

  steps.clear();
  now_carried_.clear();
  pending_.clear();
  for (Rows<Index>* rows : {&scopes, &carried, &factors}) rows->truncate(0);
  const Index end = model_.variable_count();
  Index in = end, out = end, in_site = 0, out_site = 0;
  const auto advance = [&](Index v, Index t) {
    const Index scope[] = {out, end, in};
    if (!pending_.empty() || last_use_[in] >= t) add_step(kWeigh, 0, {scope, 3}, in, t - 1);
    add_step(kAdvance, ++in_site, {}, end, t);
    in = v;
  };
  const auto emit = [&](Index v, Index t) {
    const Index scope[] = {out, v, in};
    add_step(kEmit, ++out_site, {scope, 3}, out, t);
    out = v;
  };
  for (Index t = 0; t < count; ++t) {
    const bool is_incoming = layout.layer_of[events_[t]] == from;
    if (is_incoming) advance(events_[t], t);
    pending_.insert(pending_.end(), arriving[t].begin(), arriving[t].end());
    if (!is_incoming) emit(events_[t], t);
    if (steps.back().carried > kMostCarried) return;
  }
  advance(end, count);
  emit(end, count);
}

}  // namespace blockdai
