// How a message crosses the factors between blocks without their product ever being built.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// A transfer operator turns a table over source variables into one over target variables, by
// variable elimination. Each step brings in one target variable with its factors, as the fastest
// axis, and sums out the source variables that no later factor has:
//   out[o][k][r][n] = sum over e of in[o][offset(k, e) + r] * weights[k][e][n]
// Where that would save nothing, the operator is one dense step.
class TransferOperators {
 public:
  // There is one for each side, added in the order of the sides. Allocates no table.
  void add(const FactorGraph& graph, Indices factors, Indices source, Indices target);

  // Of all operators together.
  double weight_entries() const { return weight_entries_; }
  // Of the largest table between two steps.
  double scratch_entries() const { return scratch_entries_; }
  // Multiplications in one application.
  double work(Index side) const { return work_[side]; }

  // The weights of an operator that is one dense step, with the target as their fastest axis.
  Span<const double> dense_table(Index side, const double* weights) const {
    const Step& step = steps_[side][0];
    return {weights + step.weights, step.summed * step.added};
  }

  // Call once, before load.
  void place_offsets(const FactorGraph& graph);

  // `tables` are the model's, in the semiring's arithmetic, and each begins at its offset.
  template <class Semiring>
  void load(const FactorGraph& graph, const double* tables, const std::vector<size_t>& offsets,
            double* weights, Pacer& pacer) const;

  // From `in`, over the sources, to `out`, over the targets. `scratch` has twice scratch_entries().
  template <class Semiring>
  void apply(Index side, const double* weights, const double* in, double* out,
             double* scratch) const {
    const Span<const Step> steps = steps_[side];
    if (steps.size() == 1 && steps[0].is_dense())
      return dense<Semiring>(steps[0], weights + steps[0].weights, in, out);
    for (size_t s = 0; s < steps.size(); ++s) {
      double* to =
          s + 1 == steps.size() ? out : scratch + s % 2 * static_cast<size_t>(scratch_entries_);
      const Step& step = steps[s];
      if (step.added == 2 && step.summed == 2) {
        general<Semiring, 2, 2>(step, weights, in, to);
      } else if (step.added == 2 && step.summed == 1) {
        general<Semiring, 1, 2>(step, weights, in, to);
      } else if (step.added == 2) {
        general<Semiring, 0, 2>(step, weights, in, to);
      } else {
        general<Semiring, 0, 0>(step, weights, in, to);
      }
      in = to;
    }
  }

 private:
  struct Step {
    size_t outer = 1, kept = 1, summed = 1, rest = 1, added = 1;  // the ranges of o, k, e, r and n
    size_t weights = 0, offsets = 0;
    bool is_dense() const { return outer * kept * rest == 1; }
  };

  bool add_steps(const FactorGraph& graph, Indices factors, Indices source, Indices target);
  void add_step(Step step, Indices weight_axes, Indices front, Indices factors);

  template <class Semiring, size_t kAdded>
  static void multiply(size_t summed, size_t stride, const double* weights, const double* in,
                       double* out) {
    double sums[kAdded];
    for (size_t n = 0; n < kAdded; ++n) sums[n] = Semiring::times(in[0], weights[n]);
    for (size_t e = 1; e < summed; ++e) {
#pragma GCC unroll 1
      for (size_t n = 0; n < kAdded; ++n)
        sums[n] = Semiring::plus(sums[n], Semiring::times(in[e], weights[e * stride + n]));
    }
    std::copy_n(sums, kAdded, out);
  }

  template <class Semiring>
  static void dense(const Step& step, const double* weights, const double* in, double* out) {
    const size_t added = step.added;
    size_t n = 0;
    for (; n + 16 <= added; n += 16)
      multiply<Semiring, 16>(step.summed, added, weights + n, in, out + n);
    for (; n + 4 <= added; n += 4)
      multiply<Semiring, 4>(step.summed, added, weights + n, in, out + n);
    if (added & 2) multiply<Semiring, 2>(step.summed, added, weights + n, in, out + n);
    if (added & 1)
      multiply<Semiring, 1>(step.summed, added, weights + added - 1, in, out + added - 1);
  }

  // A size given as 0 is taken from the step.
  template <class Semiring, size_t kSummed, size_t kAdded>
  void general(const Step& step, const double* __restrict weights, const double* __restrict in,
               double* __restrict out) const {
    const size_t summed = kSummed ? kSummed : step.summed, added = kAdded ? kAdded : step.added,
                 rest = step.rest;
    for (size_t o = 0; o < step.outer; ++o, in += step.kept * summed * rest) {
      const double* w = weights + step.weights;
      const size_t* offset = &offsets_[step.offsets];
      for (size_t k = 0; k < step.kept;
           ++k, out += rest * added, w += summed * added, offset += summed) {
        const double *first = in + offset[0], *second = in + offset[kSummed == 2];
        for (size_t r = 0; r < rest; ++r) {
          for (size_t n = 0; n < added; ++n) {
            const double term = Semiring::times(first[r], w[n]);
            out[r * added + n] =
                kSummed == 2 ? Semiring::plus(term, Semiring::times(second[r], w[added + n]))
                             : term;
          }
        }
        for (size_t e = 1; kSummed == 0 && e < summed; ++e) {
          const double* from = in + offset[e];
          for (size_t r = 0; r < rest; ++r) {
            for (size_t n = 0; n < added; ++n) {
              out[r * added + n] =
                  Semiring::plus(out[r * added + n], Semiring::times(from[r], w[e * added + n]));
            }
          }
        }
      }
    }
  }

  Rows<Step> steps_;
  // For each step: the axes of its weights, those of k and e as they lie in its input, its factors.
  Rows<Index> weight_axes_, fronts_, factors_;
  std::vector<size_t> offsets_;
  std::vector<float> work_;
  double weight_entries_ = 0, scratch_entries_ = 0;
};

}  // namespace blockdai
