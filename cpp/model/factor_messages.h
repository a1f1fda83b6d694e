// All messages out of one factor at once. A rule's are a forward-backward pass over its partial
// folds, in time linear in its variables and levels. It only adds and multiplies, so it serves
// every semiring, and nothing cancels however certain the inputs are.
#pragma once

#include "model/scaled_tables.h"
#include "model/xor_messages.h"

namespace blockdai {

// `in` and `out` hold a message for each variable of the scope, one after another. `values` are the
// rule's, in the semiring.
template <class Semiring, Form kForm>
void send_through_rule(Rule rule, const double* values, const double* in, double* out,
                       std::vector<double>& scratch) {
  rule.form = kForm;  // a constant, so that `combine` folds away
  const Indices scope = rule.scope, cardinalities = rule.cardinalities;
  const Index levels = rule.levels;
  constexpr bool kIsNoisy = kForm != Form::kCount, kHasChild = kIsNoisy && kForm != Form::kNoisyTop;
  const Index width = kIsNoisy ? levels : 2;  // of what an input adds to the fold
  const size_t inputs = rule.inputs;
  scratch.resize((inputs + 4) * levels + inputs * width);
  double *forward = scratch.data(), *backward = forward + (inputs + 1) * levels,
         *earlier = backward + levels, *const onto = earlier + levels, *drawn = onto + levels;
  const auto add = [](double& sum, double a, double b) {
    sum = Semiring::plus(sum, Semiring::times(a, b));
  };

  size_t states = 2 * inputs;
  if constexpr (kIsNoisy) {
    states = 0;
    std::fill_n(drawn, inputs * width, Semiring::zero);
    for (size_t i = 0; i < inputs; ++i) {
      for (Index x = 0; x < cardinalities[scope[i]]; ++x, ++states) {
        for (Index z = 0; z < width; ++z)
          add(drawn[i * width + z], in[states], values[states * width + z]);
      }
    }
  }
  const double* const terms = kIsNoisy ? drawn : in;
  for (Index s = 0; s < levels; ++s) {
    forward[s] = kIsNoisy ? values[states * width + s] : s == 0 ? Semiring::one : Semiring::zero;
    backward[s] = kHasChild         ? in[states + s]
                  : !kIsNoisy       ? values[s]
                  : s + 1 == levels ? Semiring::one
                                    : Semiring::zero;
  }
  for (size_t i = 0; i < inputs; ++i, forward += levels) {
    for (Index s = 0; s < levels; ++s) forward[levels + s] = Semiring::zero;
    for (Index z = 0; z < width; ++z) {
      for (Index s = 0; s < levels; ++s)
        add(forward[levels + rule.combine(s, z)], forward[s], terms[i * width + z]);
    }
  }
  if (kHasChild) std::copy_n(forward, levels, out + states);

  for (size_t i = inputs; i-- > 0; std::swap(backward, earlier)) {
    forward -= levels;
    states -= kIsNoisy ? cardinalities[scope[i]] : 2;
    for (Index s = 0; s < levels; ++s) earlier[s] = Semiring::zero;
    for (Index z = 0; z < width; ++z) {
      double sum = Semiring::zero;
      for (Index s = 0; s < levels; ++s) {
        add(sum, forward[s], backward[rule.combine(s, z)]);
        add(earlier[s], terms[i * width + z], backward[rule.combine(s, z)]);
      }
      (kIsNoisy ? onto[z] : out[states + z]) = sum;
    }
    for (Index x = 0; kIsNoisy && x < cardinalities[scope[i]]; ++x) {
      out[states + x] = Semiring::zero;
      for (Index z = 0; z < width; ++z)
        add(out[states + x], values[(states + x) * width + z], onto[z]);
    }
  }
}

// The same for a parity check on bits, whose two levels stay in registers.
template <class Semiring>
void send_through_parity(size_t inputs, bool is_odd, const double* __restrict in,
                         double* __restrict out) {
  struct Odds {
    double even, odd;
    Odds with(const double* other) const {
      return {Semiring::plus(Semiring::times(even, other[0]), Semiring::times(odd, other[1])),
              Semiring::plus(Semiring::times(even, other[1]), Semiring::times(odd, other[0]))};
    }
    void store(double* to) const {
      to[0] = even;
      to[1] = odd;
    }
  };
  Odds before{Semiring::one, Semiring::zero}, after = before;
  if (is_odd) std::swap(before.even, before.odd);
  for (size_t i = 0; i < inputs; before = before.with(in + 2 * i++)) before.store(out + 2 * i);
  for (size_t i = inputs; i-- > 0; after = after.with(in + 2 * i))
    after.with(out + 2 * i).store(out + 2 * i);
}

// The same for a table, in time linear in its entries and variables.
template <class Semiring>
void send_through_table(Indices scope, Indices cardinalities, const double* table, const double* in,
                        double* out) {
  size_t starts[kMaxArity + 1] = {};
  Index at[kMaxArity] = {};
  double before[kMaxArity + 1];
  for (size_t axis = 0; axis < scope.size(); ++axis)
    starts[axis + 1] = starts[axis] + cardinalities[scope[axis]];
  std::fill_n(out, starts[scope.size()], Semiring::zero);
  do {
    before[0] = *table++;
    for (size_t axis = 0; axis < scope.size(); ++axis)
      before[axis + 1] = Semiring::times(before[axis], in[starts[axis] + at[axis]]);
    double after = Semiring::one;
    for (size_t axis = scope.size(); axis-- > 0;) {
      const size_t i = starts[axis] + at[axis];
      out[i] = Semiring::plus(out[i], Semiring::times(before[axis], after));
      after = Semiring::times(after, in[i]);
    }
  } while (next_states(at, scope, cardinalities));
}

// Whichever of these a rule needs, other than a parity check.
template <class Semiring>
void send_through_fold(const Rule& rule, const double* values, const double* in, double* out,
                       std::vector<double>& scratch) {
  switch (rule.form) {
    case Form::kCount:
      return send_through_rule<Semiring, Form::kCount>(rule, values, in, out, scratch);
    case Form::kNoisyMax:
      return send_through_rule<Semiring, Form::kNoisyMax>(rule, values, in, out, scratch);
    case Form::kNoisyMin:
      return send_through_rule<Semiring, Form::kNoisyMin>(rule, values, in, out, scratch);
    default:  // a clause is a noisy rule whose draws are certain
      return send_through_rule<Semiring, Form::kNoisyTop>(rule, values, in, out, scratch);
  }
}

// Whichever of these factor f needs.
template <class Semiring>
void send_through_factor(const FactorGraph& graph, const ScaledTables<Semiring>& tables, Index f,
                         const double* in, double* out, std::vector<double> (&scratch)[2]) {
  const Indices scope = graph.scopes[f], cardinalities = graph.cardinalities;
  if (const SparseTable* sparse = tables.sparse(f)) return sparse->send_all<Semiring>(in, out);
  if (graph.form(f) == Form::kParity && cardinalities[scope[0]] > 2)
    return send_through_xor<Semiring>(graph.rule(f), in, out, scratch[0]);
  if (graph.form(f) == Form::kParity)
    return send_through_parity<Semiring>(scope.size(), !graph.row(f).empty(), in, out);
  const double* values = tables.values(f, scratch[0]);
  if (graph.is_table(f)) return send_through_table<Semiring>(scope, cardinalities, values, in, out);
  send_through_fold<Semiring>(graph.rule(f), values, in, out, scratch[1]);
}

}  // namespace blockdai
