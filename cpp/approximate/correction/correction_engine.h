// What native LC and native GBP share. Both improve on BP, within a budget that follows from the
// limits:
//   1. Native BP runs on the blocks. Its answer stands wherever a later step fails.
//   2. The model is lifted onto the blocks, with as many of their likely states as the budget pays.
//   3. Impossible states and hanging trees go, and the method runs on each piece that is left.
#pragma once

#include "approximate/bp/fixed_point.h"
#include "approximate/correction/likely_states.h"

namespace blockdai {

// What a method may spend. Work is counted, in about ticks of one thread, so that the same
// limits give the same answer on any number of threads.
struct Allowance {
  double work, bytes;
};

class CorrectionEngine : public Engine {
 public:
  // With `keeps_all`, nothing may be left out. `settings` must outlive it.
  CorrectionEngine(const Settings& settings, bool keeps_all)
      : settings_(settings), keeps_all_(keeps_all) {}

  double memory(const FactorGraph& piece, const Partition& blocks) const override;
  Answer solve(const FactorGraph& piece, const Partition& blocks,
               const Deadline& deadline) override;

 protected:
  // These two take a model without its tables. The work below which the method would gain little:
  virtual double least_work(const FactorGraph& shape) const = 0;
  // And the bytes that it needs if nothing is left out.
  virtual double bytes_for_all(const FactorGraph& shape) const = 0;
  // The model has loops. An answer that has not converged needs beliefs only if its residual is
  // finite. It may throw TimeLimitError.
  virtual Answer correct(const FixedPoint& bp, Allowance budget,
                         const Deadline& deadline) const = 0;

  const Settings& settings_;
  const bool keeps_all_;

 private:
  Settings settings_of_bp() const;
  Answer improve(const Answer& bp, LikelyStates& states, double work,
                 const Deadline& deadline) const;
  Answer solve_lifted(const FactorGraph& lifted, const Rows<double>& start, double bytes,
                      const Deadline& deadline) const;
};

// An answer without beliefs, for a method that gave up.
Answer unsettled(std::string reason);
inline constexpr char kNoRoom[] =
    "the limits leave no room to improve on BP (raise time_limit or max_memory, or lower m)";
inline constexpr char kLostAllMass[] =
    "it broke down, as a belief lost all its mass (try another m)";

}  // namespace blockdai
