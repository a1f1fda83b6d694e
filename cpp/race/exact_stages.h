// The stages by which a race tries for an exact answer.
#pragma once

#include "exact/planner.h"
#include "race/scheduler.h"

namespace blockdai {

class ExactStages {
 public:
  // Runs the plan's program, and gives the judge its answer.
  using Solve = std::function<void(const Deadline&)>;

  // The first two must outlive it.
  ExactStages(const Scheduler& scheduler, Planner& plan, Solve solve)
      : scheduler_(scheduler), plan_(plan), solve_(std::move(solve)) {
    plan.skip_quick_means();
  }

  // Escalates, with that share of what remains for each means to quote.
  Stage plan(const char* name, Effort effort, double share, double most_work) const {
    return {name, [=, this](const Deadline& deadline) {
              const double left = deadline.remaining();
              int shown = -1;
              const auto show = [&](double done) {
                if (const int percent = 100 * done; std::exchange(shown, percent) != percent)
                  scheduler_.announce(text("search, ", percent, "% of its branches"));
              };
              plan_.escalate(effort, deadline,
                             {kShareForRun * left, std::min(share * left, most_work)}, show);
            }};
  }

  // Runs a program that fits, once. A run that falls behind is given up at once, so that the later
  // stages get what is left.
  Stage run() {
    return {
        "Exact", [this](const Deadline& deadline) {
          if (!(plan_.work() < kShareForRun * deadline.remaining()) || plan_.program() == tried_)
            return;
          tried_ = plan_.program();
          solve_(deadline.needing(plan_.work() / plan_.inputs().threads));
        }};
  }

 private:
  static constexpr double kShareForRun = 0.9;

  const Scheduler& scheduler_;
  Planner& plan_;
  Solve solve_;
  std::shared_ptr<const Program> tried_;
};

}  // namespace blockdai
