// The pass from the leaves of a forest to its roots, which every question begins with.
#pragma once

#include <array>
#include <cfenv>

#include "exact/forest/forest.h"
#include "model/factor_messages.h"
#include "support/memory.h"
#include "support/simd.h"

namespace blockdai {

// Calls work(size). That is a constant if all variables have the same few states, and else 0.
template <class Work>
auto with_common_size(const FactorGraph& graph, Work work) {
  const std::vector<Index>& sizes = graph.cardinalities;
  const bool are_alike = std::equal(sizes.begin() + 1, sizes.end(), sizes.begin());
  if (are_alike && sizes[0] == 2) return work(FixedSize<2>());
  if (are_alike && sizes[0] == 3) return work(FixedSize<3>());
  if (are_alike && sizes[0] == 4) return work(FixedSize<4>());
  if (are_alike && sizes[0] == 5) return work(FixedSize<5>());
  if (are_alike && sizes[0] == 6) return work(FixedSize<6>());
  if (are_alike && sizes[0] == 8) return work(FixedSize<8>());
  return work(size_t{0});
}

template <class Semiring, class Size>
class ForestMessages {
 public:
  ForestMessages(const Forest& forest, const FactorGraph& graph, const Deadline& deadline)
      : forest_(forest), graph_(graph), pacer_(deadline), tables_(load_tables(graph)) {}

  // Fills `below`, and `sent` with each step's message unless it is null. False if underflow may
  // have lost something that matters: to tell, it runs again with more than any loss added.
  bool collect(double* sent) {
    constexpr double kMoreThanAnyLoss = 1e-250, kRounding = 1e-12;
    const FlushToZero flush;
    log_z = vectorised<kVectorises<Semiring>>([&] { return pass<false>(sent, 0); });
    const bool has_underflowed = !Semiring::is_log && std::fetestexcept(FE_UNDERFLOW);
    if (log_z == -kInfinity) return has_underflowed ? false : throw ImpossibleEvidenceError();
    if (Semiring::is_log || !has_underflowed) return true;
    Rows<double> kept = std::move(below);
    const double upper = pass<true>(nullptr, kMoreThanAnyLoss);
    below = std::move(kept);
    return upper - log_z < kRounding + rounding_of(std::abs(log_z), graph_.factor_count());
  }

  // For each variable, the product of all that lies between it and the leaves, in some scale.
  Rows<double> below;
  double log_z = 0;

 protected:
  static constexpr bool kIsFixed = !std::is_integral_v<Size>;

  Size size_of(Index v) const {
    if constexpr (kIsFixed) {
      return {};
    } else {
      return graph_.cardinalities[v];
    }
  }
  auto room_for_one_variable() const {
    if constexpr (kIsFixed) {
      return std::array<double, Size::value>();
    } else {
      return std::vector<double>(
          *std::max_element(graph_.cardinalities.begin(), graph_.cardinalities.end()));
    }
  }
  double* values_of(Index v) {
    return below.values.data() + (kIsFixed ? v * size_t{size_of(v)} : below.offsets[v]);
  }

  // Scales weights to a sum of 1, and logs to a largest of 0. Returns the log of the divisor.
  template <class AnySize>
  static double normalise(double* values, AnySize size) {
    const double sum =
        total<std::conditional_t<Semiring::is_log, LogMax, SumProduct>>(values, size);
    for (size_t s = 0; s < size; ++s) values[s] = Semiring::over(values[s], sum);
    return Semiring::to_log(sum);
  }

  // All messages out of a factor that is no pair, into out_, given `outside` for its parent or else
  // ones. Returns where the parent's is, and adds the logs of what the inputs were divided by.
  __attribute__((noinline)) size_t send_all(Forest::Step step, const double* outside,
                                            double& log_divisor) {
    size_t place = 0;
    in_.clear();
    for (const Index v : graph_.scopes[step.factor]) {
      const size_t size = size_of(v), start = in_.size();
      const double* from = v == step.parent ? outside : values_of(v);
      if (v == step.parent) place = start;
      in_.resize(start + size, Semiring::one);
      if (!from) continue;
      std::copy_n(from, size, &in_[start]);
      if (!kIsUnscaled) log_divisor += normalise(&in_[start], size);
    }
    out_.resize(in_.size());
    const bool is_parity = graph_.form(step.factor) == Form::kParity;
    pacer_.did(in_.size() *
               (8 + (is_parity ? size_of(step.parent) - 2 : graph_.row(step.factor).size())));
    send_through_factor(graph_, tables_, step.factor, in_.data(), out_.data(), scratch_);
    return place;
  }

  const Forest& forest_;
  const FactorGraph& graph_;
  Pacer pacer_;
  ScaledTables<Semiring> tables_;
  std::vector<double> scratch_[2], in_, out_;

 private:
  // Maxima of logs cannot overflow, and unscaled they are not rounded beside larger entries.
  static constexpr bool kIsUnscaled = std::is_same_v<Semiring, LogMax>;

  static ScaledTables<Semiring> load_tables(const FactorGraph& graph) {
    std::feclearexcept(FE_UNDERFLOW);
    return ScaledTables<Semiring>(graph, OwnTables::kScaledOnUse);
  }

  // Weights are scaled only when they stray far from 1, which spares most divisions and logs.
  static bool is_moderate(double sum) { return sum > 0x1p-60 && sum < 0x1p60; }

  // Multiplies a variable's values by a message. Returns the log of what it then divided them by.
  template <bool kAddsSlack>
  double absorb(Index v, const double* __restrict message, double slack) {
    const Size size = size_of(v);
    double* __restrict values = values_of(v);
    multiply<Semiring>(values, message, size);
    for (size_t s = 0; kAddsSlack && s < size; ++s) values[s] += slack;
    if (kIsUnscaled || (!Semiring::is_log && is_moderate(total<SumProduct>(values, size))))
      return 0;
    return normalise(values, size);
  }

  template <bool kAddsSlack>
  double absorb_own_factor(Index f, double* scratch, double slack) {
    const Index v = graph_.scopes[f][0];
    const Size size = size_of(v);
    const double* table = graph_.row(f).data();
    if (graph_.is_log == Semiring::is_log && graph_.power(f) == 1 &&
        (Semiring::is_log ? kIsUnscaled : is_moderate(total<SumProduct>(table, size))))
      return absorb<kAddsSlack>(v, table, slack);
    const double log_divisor = convert(f, scratch);
    return log_divisor + absorb<kAddsSlack>(v, scratch, slack);
  }

  __attribute__((noinline)) double convert(Index f, double* out) const {
    if (!kIsUnscaled) return load_table<Semiring>(graph_, f, out);
    graph_.log_table(f, out);
    return 0;
  }

  template <bool kAddsSlack>
  double pass(double* sent, double slack) {
    below = Rows<double>::with_sizes(graph_.cardinalities, Semiring::one);
    auto unkept = room_for_one_variable();
    double log_sum = tables_.log_scale;
    for (Index f = 0; f < graph_.factor_count(); ++f) {
      if (graph_.scopes[f].size() == 1)
        log_sum += absorb_own_factor<kAddsSlack>(f, unkept.data(), slack);
    }
    for (const Forest::Step& step : forest_.steps) {
      const Size size = size_of(step.parent);
      double* const message = sent ? std::exchange(sent, sent + size) : unkept.data();
      if (const Index child = step.child; child >= 0) {
        pacer_.did(size * size_of(child));
        tables_.send(step.factor, !step.is_child_first, values_of(child), size_of(child), message,
                     size, scratch_);
      } else {
        const size_t place = send_all(step, nullptr, log_sum);
        std::copy_n(&out_[place], size_t{size}, message);
      }
      log_sum += absorb<kAddsSlack>(step.parent, message, slack);
    }
    for (const Index root : forest_.roots)
      log_sum += Semiring::to_log(total<Semiring>(values_of(root), size_of(root)));
    return log_sum;
  }
};

}  // namespace blockdai
