// Messages through a table that is mostly zeros, at the cost of its other entries.
#pragma once

#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {

class SparseTable {
 public:
  // Whether a table with so many entries above zero is better held this way.
  static bool suits(size_t kept, size_t entries) { return 8 * kept <= entries; }

  // `table` is in a semiring's arithmetic, whose zero is `zero`.
  SparseTable(Indices scope, Indices cardinalities, Span<const double> table, double zero) {
    for (const Index v : scope) starts_.push_back(starts_.back() + cardinalities[v]);
    for (size_t entry = 0; entry < table.size(); ++entry) {
      if (table[entry] == zero) continue;
      values_.push_back(table[entry]);
      states_.resize(states_.size() + scope.size());
      for (size_t axis = scope.size(), rest = entry; axis-- > 0; rest /= cardinalities[scope[axis]])
        states_[states_.size() - scope.size() + axis] = rest % cardinalities[scope[axis]];
    }
  }

  // The message onto one axis of a table over two variables.
  template <class Semiring>
  void send(bool onto_first, const double* in, double* out) const {
    const size_t to = !onto_first, from = onto_first;
    std::fill_n(out, starts_[to + 1] - starts_[to], Semiring::zero);
    for (size_t i = 0; i < values_.size(); ++i) {
      double& sum = out[states_[2 * i + to]];
      sum = Semiring::plus(sum, Semiring::times(values_[i], in[states_[2 * i + from]]));
    }
  }

  // All messages. `in` and `out` hold one for each axis, in turn.
  template <class Semiring>
  void send_all(const double* in, double* out) const {
    const size_t arity = starts_.size() - 1;
    std::fill_n(out, starts_.back(), Semiring::zero);
    double before[kMaxArity + 1];
    const Index* states = states_.data();
    for (const double value : values_) {
      before[0] = value;
      for (size_t axis = 0; axis + 1 < arity; ++axis)
        before[axis + 1] = Semiring::times(before[axis], in[starts_[axis] + states[axis]]);
      double after = Semiring::one;
      for (size_t axis = arity; axis-- > 0;) {
        const size_t i = starts_[axis] + states[axis];
        out[i] = Semiring::plus(out[i], Semiring::times(before[axis], after));
        after = Semiring::times(after, in[i]);
      }
      states += arity;
    }
  }

 private:
  std::vector<size_t> starts_{0};  // of each axis's message
  std::vector<double> values_;     // of the entries above zero
  std::vector<Index> states_;      // of each of those, along each axis
};

}  // namespace blockdai
