// The cavities of all variables, made on threads within a budget.
#pragma once

#include "approximate/correction/correction_engine.h"
#include "approximate/loops/cavity.h"
#include "support/thread_pool.h"

namespace blockdai {

class CavityMaker {
 public:
  // Each cavity starts with one case. `model` and `deadline` must outlive it.
  CavityMaker(const LaneModel& model, int threads, Allowance budget, const Deadline& deadline);

  // The share of the budget that whole cavities would take, if each run starts from the fixed point
  // and takes half as many sweeps as BP did. Infinite if they do not fit the memory.
  double share_for_whole() const;

  enum Outcome { kSettled, kSomeRunsUnsettled, kTimeRanOut };
  // Makes them whole, one after another.
  Outcome make_whole(Stopping inner, bool is_cold);
  // Spends the budget on the cases where the doubt is.
  void grow();

  std::vector<Cavity> cavities;

 private:
  template <class Step>
  bool spend(Step step);

  const LaneModel& model_;
  Allowance budget_, spent_{0, 0};
  const Deadline& deadline_;
  Deadline end_;  // its soft limit ends the making
  ThreadPool pool_;
  std::vector<ClampedRuns> runs_;  // of each thread
};

}  // namespace blockdai
