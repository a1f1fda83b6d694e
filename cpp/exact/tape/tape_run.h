// Runs a tape, with a case in each lane of its numbers.
#pragma once

#include <cfenv>

#include "exact/tape/numbers.h"
#include "exact/tape/tape.h"
#include "support/simd.h"

namespace blockdai {

// The slots of one thread. They can serve tape after tape, and a run leaves the inputs as they are.
template <class Number>
class TapeRun {
 public:
  // Makes room for that tape, which must outlive its use here. The inputs come next.
  void use(const Tape& tape) {
    tape_ = &tape;
    values.resize(std::max<size_t>(values.size(), tape.slots));
    slopes.resize(values.size());
    values[tape.inputs] = Number::of(1);
  }

  // Finds Z, and with `goes_back` the slopes. False if some lane needs more than a double's range.
  //
  // An underflow on the way back only loses a probability that is next to nothing. One on the way
  // forward may lose what later evidence would have favoured. The tape then runs again with a
  // cushion added to every result. That makes each an upper bound, and the slopes then say by how
  // much at most the cushions have moved Z.
  bool run(bool goes_back) {
    constexpr double kCushion = 1e-300, kHarmless = 1e-30;
    constexpr bool kHasLanes = Number::kLanes > 1;
    const FlushToZero flush;
    if (std::fetestexcept(FE_UNDERFLOW | FE_OVERFLOW)) std::feclearexcept(FE_ALL_EXCEPT);
    vectorised<kHasLanes>([&] { forward(Number()); });
    const bool is_cushioned = !kIsLogged && std::fetestexcept(FE_UNDERFLOW);
    Number of_all;
    vectorised<kHasLanes>([&] {
      if (is_cushioned) forward(Number::of(kCushion));
      if (is_cushioned || goes_back) backward();
      for (Index i = tape_->inputs + 1; is_cushioned && i < tape_->slots; ++i)
        of_all = of_all + slopes[i];
    });
    for (size_t lane = 0; lane < Number::kLanes; ++lane) {
      if (std::isnan(values[tape_->z][lane]) || !(kCushion * of_all[lane] < kHarmless))
        return false;
    }
    return kIsLogged || !std::fetestexcept(FE_OVERFLOW);
  }

  bool is_possible(size_t lane) const { return values[tape_->z][lane] > 0; }
  double log_z(size_t lane) const {
    double log_z = log_of(values[tape_->z], lane);
    if (log_z == -kInfinity) return log_z;
    for (const Index slot : tape_->scales) log_z -= log_of(values[slot], lane);
    return log_z;
  }

  // A slope is the derivative of log Z by a value, so their product is that entry's probability.
  std::vector<Number> values, slopes;

 private:
  static constexpr bool kIsLogged = std::is_same_v<Number, Logged>;

  // An entry of a step's second table, as its gate leaves it.
  struct Open {
    const Number& operator()(const Number& entry) const { return entry; }
  };
  struct Gated {
    Number open, shut;
    Number operator()(const Number& entry) const { return entry * open + shut; }
  };
  template <class Kernel>
  void with_gate(const Tape::Step& step, Kernel kernel) const {
    if constexpr (!kIsLogged) {
      if (step.gate >= 0)
        return kernel(Gated{values[step.gate], Number::of(1) - values[step.gate]});
    }
    kernel(Open());
  }

  static void scale(Number* table, Index size, const Number by, const Number cushion) {
    for (Index i = 0; i < size; ++i) table[i] = table[i] * by + cushion;
  }

  void forward(const Number cushion) {
    Number* const slots = values.data();
    for (Index i = tape_->inputs + 1; i < tape_->slots; ++i) slots[i] = cushion;
    for (const Tape::Step& step : tape_->steps) {
      const Tape::Pattern& pattern = tape_->patterns[step.pattern];
      Number *const out = slots + step.out, *const b = slots + step.b;
      with_gate(step, [&](const auto& gated) {
        const Tape::Term* term = pattern.terms.data();
        for (const Tape::Run run : pattern.runs) {
          const Number a = slots[step.a + run.a];
          const Tape::Term* const end = term + run.terms;
          do out[term->out] = out[term->out] + a * gated(b[term->b]);
          while (++term != end);
        }
      });
      if (step.scale < 0) continue;
      Number largest;
      for (Index i = 0; i < pattern.out_size; ++i) largest = largest.at_least(out[i]);
      slots[step.scale] = largest.rough_inverse();
      scale(out, pattern.out_size, slots[step.scale], cushion);
    }
  }

  void backward() {
    Number* const of_slots = slopes.data();
    for (Index i = 0; i < tape_->varying; ++i) of_slots[i] = Number();
    for (Index i = tape_->inputs + 1; i < tape_->slots; ++i) of_slots[i] = Number();
    of_slots[tape_->z] = values[tape_->z].inverse();
    for (auto step = tape_->steps.rbegin(); step != tape_->steps.rend(); ++step) {
      const Tape::Pattern& pattern = tape_->patterns[step->pattern];
      if (step->scale >= 0) {
        // The cushions that came after the scaling count too. The scale's own slot holds their sum.
        for (Index i = 0; i < pattern.out_size; ++i)
          of_slots[step->scale] = of_slots[step->scale] + of_slots[step->out + i];
        scale(of_slots + step->out, pattern.out_size, values[step->scale], {});
      }
      if (tape_->is_constant(step->b)) {
        step_back<false>(*step, pattern, Open());
      } else {
        with_gate(*step, [&](const auto& gated) { step_back<true>(*step, pattern, gated); });
      }
    }
  }

  template <bool kBVaries, class Gate>
  void step_back(const Tape::Step& step, const Tape::Pattern& pattern, const Gate& gated) {
    const Number *const a = &values[step.a], *const b = &values[step.b];
    Number *const of_a = &slopes[step.a], *const of_b = &slopes[step.b];
    const Number* const of_out = &slopes[step.out];
    const bool a_varies = !tape_->is_constant(step.a);
    const Tape::Term* term = pattern.terms.data();
    for (const Tape::Run run : pattern.runs) {
      Number sum, weight = a[run.a];
      if constexpr (std::is_same_v<Gate, Gated>) weight = weight * gated.open;
      const Tape::Term* const end = term + run.terms;
      do {
        const Number slope = of_out[term->out];
        sum = sum + slope * gated(b[term->b]);
        if (kBVaries) of_b[term->b] = of_b[term->b] + slope * weight;
      } while (++term != end);
      if (a_varies) of_a[run.a] = of_a[run.a] + sum;
    }
  }

  const Tape* tape_ = nullptr;
};

}  // namespace blockdai
