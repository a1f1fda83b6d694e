// The order of updates, and the loop that sweeps until they settle.
#pragma once

#include <optional>

#include "engines/engine.h"
#include "support/errors.h"
#include "support/simd.h"
#include "support/thread_pool.h"

namespace blockdai {

// A parallel schedule. Phases follow each other, and the updates within one are independent. Each
// is split into runs of consecutive positions, and a thread takes one run at a time.
class Phases {
 public:
  // `starts` bounds the phases; work(position) is in ticks.
  template <class Work>
  Phases(const std::vector<size_t>& starts, Work work) {
    constexpr double kWorkPerRun = 20000;
    for (size_t phase = 0; phase + 1 < starts.size(); ++phase) {
      double sum = kWorkPerRun;
      ticks_.push_back(0);
      for (size_t position = starts[phase]; position < starts[phase + 1]; ++position) {
        if (sum >= kWorkPerRun) {
          bounds_.values.push_back(static_cast<Index>(position));
          sum = 0;
        }
        const double ticks = work(static_cast<Index>(position));
        sum += ticks;
        ticks_.back() += ticks;
      }
      bounds_.values.push_back(static_cast<Index>(starts[phase + 1]));
      bounds_.end_row();
      most_runs_ = std::max(most_runs_, bounds_[bounds_.size() - 1].size() - 1);
    }
    results_.resize(most_runs_);
  }

  // For arithmetic that is so many times as slow.
  void scale_work(double factor) {
    for (double& ticks : ticks_) ticks *= factor;
  }

  // At most `allowed`, and fewer if there is too little work to share.
  int useful_threads(int allowed) const {
    return static_cast<int>(std::clamp<size_t>(most_runs_ / 2, 1, allowed));
  }

  // Calls visit(begin, end, thread) for each run, and folds what it returns in a fixed order.
  template <class Visit, class Fold>
  double run(ThreadPool& pool, const Deadline& deadline, Visit visit, Fold fold) {
    double result = 0;
    Indices bounds;
    const auto task = [&](size_t r, int thread) {
      if (thread == 0) deadline.check();
      const FlushToZero flush;
      results_[r] = visit(bounds[r], bounds[r + 1], thread);
    };
    for (Index phase = 0; phase < bounds_.size(); ++phase) {
      bounds = bounds_[phase];
      if (pool.size() > 1) deadline.check();
      pool.run(bounds.size() - 1, std::cref(task));
      count_ticks(ticks_on_threads(ticks_[phase], 0,
                                   std::clamp<double>(bounds.size() - 1, 1, pool.size())));
      for (size_t r = 0; r + 1 < bounds.size(); ++r) result = fold(result, results_[r]);
    }
    return result;
  }

 private:
  Rows<Index> bounds_;
  size_t most_runs_ = 0;
  std::vector<double> ticks_;  // of each phase
  std::vector<double> results_;
};

// What a sweep returns in place of its residual when its arithmetic breaks down.
inline constexpr double kBrokeDown = kInfinity;

// Calls sweep(damping, deadline) until the residual it returns meets the tolerance. The answer has
// no marginals yet. There is none after a breakdown.
template <class Sweep>
std::optional<Answer> iterate(Stopping stopping, bool is_warm, const Deadline& deadline,
                              Sweep sweep) {
  Answer answer;
  answer.exact = false;
  try {
    for (;;) {
      const double start = work_done();
      answer.residual = sweep(answer.iterations > 0 || is_warm ? stopping.damping : 0, deadline);
      if (answer.residual == kBrokeDown) return std::nullopt;
      ++answer.iterations;
      if (answer.residual <= stopping.tol) return answer;
      if (answer.iterations >= stopping.max_sweeps) break;
      // Reading the beliefs takes about another sweep.
      if (deadline.remaining() < 2 * (work_done() - start)) throw TimeLimitError();
    }
    answer.warn(kOutOfSweeps);
  } catch (const TimeLimitError&) {
    if (answer.iterations == 0) throw;
    answer.warn(kOutOfTime);
  }
  return answer;
}

}  // namespace blockdai
