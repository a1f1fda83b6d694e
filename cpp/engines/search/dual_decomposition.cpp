#include "engines/search/dual_decomposition.h"

#include "support/simd.h"

namespace blockdai {

double DualDecomposition::memory(const FactorGraph& logs) {
  double entries = 0;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    for (const Index v : logs.scopes[f]) entries += 5 + logs.cardinalities[v];
  }
  return sizeof(double) * entries;
}

DualDecomposition::DualDecomposition(const FactorGraph& logs)
    : logs_(logs), fields_(Rows<double>::with_sizes(logs.cardinalities)), places_{0} {
  constexpr double kLeastGainFromBands = 1.3;
  if (!logs.is_plain() || gain_from_bands(logs) > kLeastGainFromBands) tables_.emplace(logs);
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const Indices scope = logs.scopes[f];
    for (const Index v : scope)
      places_.push_back(places_.back() + (scope.size() > 1 ? logs.cardinalities[v] : 0));
    for (size_t s = 0; scope.size() == 1 && s < logs_.row(f).size(); ++s)
      fields_[scope[0]][s] += logs.log_entry(f, s);
  }
  messages_ = large_vector<double>(places_.back());
  edges_ = Rows<Edge>::collect(logs.variable_count(), [&](auto emit) {
    for (Index f = 0; f < logs.factor_count(); ++f) {
      const Indices scope = logs.scopes[f];
      if (scope.size() == 1) continue;
      const auto [first, last] = std::minmax_element(scope.begin(), scope.end());
      const size_t* places = &places_[logs.scopes.offsets[f]];
      for (size_t axis = 0; axis < scope.size(); ++axis) {
        emit(scope[axis], Edge{.factor = f,
                               .axis = static_cast<std::uint8_t>(axis),
                               .has_earlier = scope[axis] != *first,
                               .has_later = scope[axis] != *last,
                               .message = places[axis],
                               .other = places[axis == 0]});
      }
    }
  });
}

void DualDecomposition::maximise(const Edge& edge, const Index* states, double* out) {
  const Indices scope = logs_.scopes[edge.factor];
  Span<const double> table = logs_.row(edge.factor);
  const Index v = scope[edge.axis];
  const size_t size = logs_.cardinalities[v];
  std::fill_n(out, size, Logs::zero);
  if (scope.size() == 2) {
    const double* other = &messages_[edge.other];
    const size_t count = logs_.cardinalities[scope[1 - edge.axis]];
    const size_t begin = states ? states[scope[1 - edge.axis]] : 0,
                 end = states ? begin + 1 : count;
    if (tables_) {
      incoming_.assign(count, Logs::zero);
      for (size_t t = begin; t < end; ++t) incoming_[t] = -other[t];
      return vectorised([&] {
        tables_->send(edge.factor, edge.axis == 0, incoming_.data(), count, out, size, scratch_);
      });
    }
    const size_t along = edge.axis ? 1 : count, across = edge.axis ? size : 1;
    for (size_t t = begin; t < end; ++t) {
      for (size_t s = 0; s < size; ++s)
        out[s] = LogMax::plus(out[s], table[t * across + s * along] - other[t]);
    }
    return;
  }
  if (tables_) table = {tables_->values(edge.factor, scratch_[0]), table.size()};
  const size_t* places = &places_[logs_.scopes.offsets[edge.factor]];
  if (scope.size() == 3 && !states) {  // the commonest larger table, without the general indexing
    const size_t sizes[] = {places[1] - places[0], places[2] - places[1], places[3] - places[2]};
    const size_t strides[] = {sizes[1] * sizes[2], sizes[2], 1};
    const size_t a = edge.axis == 0, b = edge.axis == 2 ? 1 : 2;  // the other two axes
    const auto maximise_over = [&](auto own_size, auto a_size, auto b_size) {
      for (size_t s = 0; s < own_size; ++s) {
        double best = Logs::zero;
        for (size_t i = 0; i < a_size; ++i) {
          const double* row = &table[s * strides[edge.axis] + i * strides[a]];
          for (size_t j = 0; j < b_size; ++j) {
            best = LogMax::plus(
                best, row[j * strides[b]] - messages_[places[a] + i] - messages_[places[b] + j]);
          }
        }
        out[s] = best;
      }
    };
    constexpr FixedSize<2> kTwo;
    return size == 2 && sizes[a] == 2 && sizes[b] == 2 ? maximise_over(kTwo, kTwo, kTwo)
                                                       : maximise_over(size, sizes[a], sizes[b]);
  }
  Index at[kMaxArity];
  std::fill_n(at, scope.size(), 0);
  for (double value : table) {
    for (size_t axis = 0; axis < scope.size() && value > Logs::zero; ++axis) {
      const Index u = scope[axis];
      if (states && u < v && states[u] != at[axis]) value = Logs::zero;
      if (u != v) value -= messages_[places[axis] + at[axis]];
    }
    out[at[edge.axis]] = LogMax::plus(out[at[edge.axis]], value);
    next_states(at, scope, logs_.cardinalities);
  }
}

// The reparameterisation subtracts messages from their factor, so a message of plus infinity rules
// a state out. Added to a field of minus infinity it gives a belief of NaN, which the test below
// also counts as impossible.
void DualDecomposition::drop_impossible_states(Index v, Span<double> belief) {
  for (size_t s = 0; s < belief.size(); ++s) {
    if (belief[s] > Logs::zero) continue;
    belief[s] = fields_[v][s] = Logs::zero;
    for (const Edge& edge : edges_[v]) messages_[edge.message + s] = kInfinity;
  }
}

// A factor's max-marginals move to its last variable in the pass, which leaves its largest entry at
// most 0. So the bound is the sum of the variables' largest beliefs.
double DualDecomposition::pass(bool forward, std::vector<Index>* states, Pacer& pacer) {
  std::vector<double> belief, given, term;
  double bound = tables_ ? tables_->log_scale : 0;
  for (Index k = 0; k < edges_.size(); ++k) {
    const Index v = forward ? k : edges_.size() - 1 - k;
    const size_t size = logs_.cardinalities[v];
    belief.assign(fields_[v].begin(), fields_[v].end());
    if (states) term = given = belief;
    Index behind = 0, ahead = 0;
    for (const Edge& edge : edges_[v]) {
      double* const message = &messages_[edge.message];
      if (forward ? edge.has_earlier : edge.has_later) {
        pacer.did(8 + logs_.row(edge.factor).size());
        maximise(edge, nullptr, message);
        ++behind;
      }
      ahead += forward ? edge.has_later : edge.has_earlier;
      for (size_t s = 0; s < size; ++s) belief[s] += message[s];
      if (!states) continue;
      if (edge.has_earlier) maximise(edge, states->data(), term.data());
      for (size_t s = 0; s < size; ++s) given[s] += edge.has_earlier ? term[s] : message[s];
    }
    drop_impossible_states(v, belief);
    for (size_t s = 0; states && s < size; ++s)
      given[s] = belief[s] > Logs::zero ? given[s] : belief[s];
    if (states)
      (*states)[v] =
          static_cast<Index>(std::max_element(given.begin(), given.end()) - given.begin());
    const double largest = total<LogMax>(belief.data(), size);
    if (largest == Logs::zero) throw ImpossibleEvidenceError();
    const double share = 1.0 / std::max({behind, ahead, 1});
    bound += largest;
    for (const Edge& edge : edges_[v]) {
      if (!(forward ? edge.has_later : edge.has_earlier)) continue;
      for (size_t s = 0; s < size; ++s)
        messages_[edge.message + s] -= share * (belief[s] - largest);
    }
  }
  return bound;
}

double DualDecomposition::sweep(std::vector<Index>* states, Pacer& pacer) {
  const double bound = pass(false, nullptr, pacer);
  return std::min(bound, pass(true, states, pacer));
}

Rows<double> DualDecomposition::beliefs() const {
  Rows<double> sums = fields_;
  for (Index v = 0; v < edges_.size(); ++v) {
    const Span<double> sum = sums[v];
    for (const Edge& edge : edges_[v]) {
      for (size_t s = 0; s < sum.size(); ++s)
        sum[s] += sum[s] > Logs::zero ? messages_[edge.message + s] : 0;
    }
  }
  return sums;
}

FactorGraph DualDecomposition::reparameterised() const {
  FactorGraph result{.cardinalities = logs_.cardinalities, .is_log = true};
  for (Index f = 0; f < logs_.factor_count(); ++f) {
    const Indices scope = logs_.scopes[f];
    if (scope.size() == 1) continue;
    const Span<double> table = result.add_table(scope, 0);
    logs_.log_table(f, table.data());
    for (size_t axis = 0; axis < scope.size(); ++axis) {
      const double* message = &messages_[places_[logs_.scopes.offsets[f] + axis]];
      walk(scope, {&scope[axis], 1}, logs_.cardinalities,
           [&](size_t i, size_t s) { table[i] -= message[s]; });
    }
  }
  const Rows<double> sums = beliefs();
  for (Index v = 0; v < sums.size(); ++v) result.add_factor({&v, 1}, sums[v]);
  return result;
}

}  // namespace blockdai
