#include "approximate/mps/slab_operator.h"

namespace blockdai {

void StepMap::apply(const Matrix& in, const Site& rows, Index new_state, Matrix& out) const {
  out.reshape(in.rows(), out_size);
  if (kind == ContractionOrder::kAdvance) {
    return dense().a_times_bt(in.in_rows_of(advance.columns()), advance.view(),
                              out.in_rows_of(advance.rows()));
  }
  if (!targets.empty()) std::fill(out.entries().begin(), out.entries().end(), 0);
  vectorised([&, size = in_size] {
    for (Index s = 0; s < old_states; ++s) {
      const double* __restrict weight = weights_of(s, new_state);
      const Index* target = targets_of(s);
      for (Index r = rows.sectors[s]; r < rows.sectors[s + 1]; ++r) {
        const double* __restrict from = in[r];
        double* __restrict to = out[r];
        if (target) {
          for (Index i = 0; i < size; ++i) to[target[i]] += weight[i] * from[i];
        } else {
          for (Index i = 0; i < size; ++i) to[i] = weight[i] * from[i];
        }
      }
    }
  });
}

void StepMap::apply_transposed(const Matrix& out, const Site& rows, Index new_state,
                               Matrix& in) const {
  if (kind == ContractionOrder::kAdvance) {
    return dense().a_times_b(out.in_rows_of(advance.rows()), advance.view(),
                             in.in_rows_of(advance.columns()));
  }
  for (Index s = 0; s < old_states; ++s) {
    const double* weight = weights_of(s, new_state);
    const Index* target = targets_of(s);
    for (Index r = rows.sectors[s]; r < rows.sectors[s + 1]; ++r) {
      for (Index i = 0; i < in_size; ++i) in[r][i] += weight[i] * out[r][target ? target[i] : i];
    }
  }
}

void SlabOperator::exponentiate() {
  const double largest = total<LogMax>(table_.data(), table_.size());
  if (largest == Logs::zero) throw LostMass();
  for (double& entry : table_) entry = std::exp(entry - largest);
  log_scale += largest;
}

void SlabOperator::load_weights(Index step, Index from, double beta) {
  StepMap& map = maps_[step];
  const Indices scope = order.scopes[step], sizes = order.cardinalities();
  const Index bond = map.site->bond(), states = map.site->states();
  const Index pairs = map.old_states * map.new_states, carried = map.in_size / bond;
  table_.assign(static_cast<size_t>(carried) * pairs * states, 0);
  for (const Index f : order.factors[step]) {
    const double* logs = model_.tables[f].data();
    walk(scope, model_.scopes[f], sizes, [&](size_t i, size_t j) { table_[i] += beta * logs[j]; });
  }
  if (const Index v = scope[scope.size() - 2]; v < model_.variable_count()) {
    potential_.resize(pairs);
    potentials_.share(v, from, beta, potential_.data());
    for (size_t i = 0; i < table_.size(); ++i) table_[i] += potential_[i / states % pairs];
  }
  exponentiate();

  const Indices before(scope.data(), scope.size() - 3), after = order.carried[step];
  const bool stays = std::equal(before.begin(), before.end(), after.begin(), after.end());
  map.weights.reshape(pairs, map.in_size);
  map.targets.resize(stays ? 0 : static_cast<size_t>(map.old_states) * map.in_size);
  Index state = 0, pair = 0, start = 0;
  walk(scope, after, sizes, [&](size_t i, size_t kept) {
    for (Index row = map.site->sectors[state]; row < map.site->sectors[state + 1]; ++row) {
      map.weights[pair][start + row] = table_[i];
      if (stays) continue;
      map.targets[static_cast<size_t>(pair / map.new_states) * map.in_size + start + row] =
          static_cast<Index>(kept) * bond + row;
    }
    if (++state < states) return;
    state = 0;
    if (++pair < pairs) return;
    pair = 0;
    start += bond;
  });
}

void SlabOperator::load(const Mps& message, Index from, Index to, double beta) {
  order.plan(layout_, from, to);
  if (maps_.size() < order.steps.size()) maps_.resize(order.steps.size());
  log_scale = message.log_scale;
  const Site* site = &message.sites[0];
  Index size = 1, states = 1;
  for (Index i = 0; i < static_cast<Index>(order.steps.size()); ++i) {
    const ContractionOrder::Step step = order.steps[i];
    StepMap& map = maps_[i];
    const Indices scope = order.scopes[i];
    map.kind = step.kind;
    map.site = site += step.kind == ContractionOrder::kAdvance;
    map.in_size = size;
    map.out_size = size = static_cast<Index>(step.carried) * site->bond();
    map.old_states = states;
    map.new_states = 1;
    if (step.kind == ContractionOrder::kEmit)
      map.new_states = states = order.cardinalities()[scope[scope.size() - 2]];
    if (step.kind != ContractionOrder::kAdvance) {
      load_weights(i, from, beta);
      continue;
    }
    map.advance = site->matrix;
    if (step.site == message.size() - 1) continue;
    table_.resize(site[-1].states() * site->states());
    potentials_.share(layout_.layers[from][step.site - 1], to, beta, table_.data());
    exponentiate();
    scale_blocks(map.advance, *site, site[-1], table_.data());
  }
}

}  // namespace blockdai
