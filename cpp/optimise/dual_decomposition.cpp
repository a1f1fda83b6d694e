#include "optimise/dual_decomposition.h"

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
  constexpr double kLeastGain = 1.3;
  if (!logs.is_plain() || gain_from_structure(logs) > kLeastGain) tables_.emplace(logs);
  if (tables_) row_costs_ = costs_of_rows(logs);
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
      const bool is_small = !tables_ && scope.size() <= 3 &&
                            logs.row(f).size() == 1u << scope.size() &&
                            logs.cardinalities[scope[0]] == 2 && logs.cardinalities[scope[1]] == 2;
      for (size_t axis = 0; axis < scope.size(); ++axis) {
        emit(scope[axis], Edge{.factor = f,
                               .axis = static_cast<std::uint8_t>(axis),
                               .is_small = is_small,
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
    for (size_t s = 0; s < size; ++s) {
      double best = Logs::zero;
      for (size_t i = 0; i < sizes[a]; ++i) {
        const double* row = &table[s * strides[edge.axis] + i * strides[a]];
        for (size_t j = 0; j < sizes[b]; ++j) {
          best = LogMax::plus(
              best, row[j * strides[b]] - messages_[places[a] + i] - messages_[places[b] + j]);
        }
      }
      out[s] = best;
    }
    return;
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

// Only a pair's messages make use of a band or of zeros.
size_t DualDecomposition::ticks_to_maximise(Index f) const {
  const bool is_structured = tables_ && logs_.scopes[f].size() == 2;
  const size_t entries =
      is_structured ? static_cast<size_t>(row_costs_[logs_.row_of(f)]) : logs_.row(f).size();
  return 20 + entries * 2 / 3;
}

// Two or three binary variables, whose messages lie side by side.
void DualDecomposition::maximise_small(const Edge& edge, double* out) const {
  const double* const table = logs_.row(edge.factor).data();
  const double* const messages = &messages_[edge.message - 2 * edge.axis];
  const auto larger = LogMax::plus;
  if (logs_.row(edge.factor).size() == 4) {
    const size_t own = 2 - edge.axis, other = 1 + edge.axis;  // strides
    const double* const in = messages + 2 * (1 - edge.axis);
    for (size_t s = 0; s < 2; ++s)
      out[s] = larger(table[s * own] - in[0], table[s * own + other] - in[1]);
    return;
  }
  const size_t a = edge.axis == 0, b = edge.axis == 2 ? 1 : 2;  // the other two axes
  const double *const in_a = messages + 2 * a, *const in_b = messages + 2 * b;
  for (size_t s = 0; s < 2; ++s) {
    const double *const first = table + s * (4 >> edge.axis), *const second = first + (4 >> a);
    out[s] = larger(larger(first[0] - in_b[0], first[4 >> b] - in_b[1]) - in_a[0],
                    larger(second[0] - in_b[0], second[4 >> b] - in_b[1]) - in_a[1]);
  }
}

// The reparameterisation subtracts messages from their factor, so a message of plus infinity rules
// a state out. Added to a field of minus infinity it gives a belief of NaN, which also counts as
// impossible.
void DualDecomposition::rule_out(Index v, size_t state) {
  fields_[v][state] = Logs::zero;
  for (const Edge& edge : edges_[v]) messages_[edge.message + state] = kInfinity;
}

// A factor's max-marginals move to its last variable in the pass, which leaves its largest entry at
// most 0. So the bound is the sum of the variables' largest beliefs.
double DualDecomposition::pass(bool forward, std::vector<Index>* states, Pacer& pacer) {
  double bound = tables_ ? tables_->log_scale : 0;
  pacer.did(10 * edges_.values.size());
  for (Index k = 0; k < edges_.size(); ++k) {
    const Index v = forward ? k : edges_.size() - 1 - k;
    const size_t size = logs_.cardinalities[v];
    bound += size == 2 ? visit(v, FixedSize<2>(), forward, states, pacer)
                       : visit(v, size, forward, states, pacer);
  }
  return bound;
}

template <class Size>
double DualDecomposition::visit(Index v, Size size, bool forward, std::vector<Index>* states,
                                Pacer& pacer) {
  if (work_.size() < 3 * size) work_.resize(3 * size);
  double *const belief = work_.data(), *const given = belief + size, *const term = given + size;
  for (size_t s = 0; s < size; ++s) belief[s] = given[s] = fields_[v][s];
  Index behind = 0, ahead = 0;
  for (const Edge& edge : edges_[v]) {
    double* const message = &messages_[edge.message];
    if (forward ? edge.has_earlier : edge.has_later) {
      if (edge.is_small) {
        maximise_small(edge, message);
      } else {
        pacer.did(ticks_to_maximise(edge.factor));
        maximise(edge, nullptr, message);
      }
      ++behind;
    }
    ahead += forward ? edge.has_later : edge.has_earlier;
    for (size_t s = 0; s < size; ++s) belief[s] += message[s];
    if (!states) continue;
    if (edge.has_earlier) maximise(edge, states->data(), term);
    for (size_t s = 0; s < size; ++s) given[s] += edge.has_earlier ? term[s] : message[s];
  }
  double largest = Logs::zero;
  for (size_t s = 0; s < size; ++s) {
    if (!(belief[s] > Logs::zero)) {
      rule_out(v, s);
      belief[s] = given[s] = Logs::zero;
    }
    largest = std::max(largest, belief[s]);
  }
  if (largest == Logs::zero) throw ImpossibleEvidenceError();
  if (states) (*states)[v] = static_cast<Index>(std::max_element(given, given + size) - given);
  const double share = 1.0 / std::max({behind, ahead, 1});
  for (const Edge& edge : edges_[v]) {
    if (!(forward ? edge.has_later : edge.has_earlier)) continue;
    for (size_t s = 0; s < size; ++s) messages_[edge.message + s] -= share * (belief[s] - largest);
  }
  return largest;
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
