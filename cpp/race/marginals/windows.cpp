// Windows on every short loop, and then ever larger ones around every variable. Still larger
// windows around a few variables check each answer.
#include "race/marginals/methods.h"

#include "approximate/windows/loop_windows.h"
#include "approximate/windows/windows.h"

namespace blockdai {
namespace {

// Checking needs only a few windows, so it can afford larger ones than refining.
Windows::Limit window_limit(int level) {
  return {.size = 24 * std::pow(2.0, level), .cost = 1e4 * std::pow(12.0, level)};
}

void note_check(const WindowCheck& check, Estimate& estimate) {
  estimate.check = check.is_settled ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
  estimate.spread = check.error + check.of_knots;
  estimate.is_local = true;
}

// The largest level at which some dozens of windows fit in so much work.
int affordable_level(double work) {
  constexpr double kPassesInAll = 400;
  int level = 1;
  while (level < 4 && kPassesInAll * window_limit(level + 1).cost * kTick < work) ++level;
  return level;
}

class WindowsMethod : public Estimator {
 public:
  explicit WindowsMethod(const Problem& problem) : problem_(problem) {
    next_work = 0.05 + 3 * problem.pass_work;
    rate = 0.3;
    has_replicates = true;
    is_suited = problem.first.check == Estimate::kSettledReplicates;
  }

  std::string name() const override { return "windows"; }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    constexpr double kShareForWork = 0.75, kGrowth = 4, kLeastGain = 0.9;
    constexpr int kLastLevel = 3;
    const double start = work_done(), allowed = deadline.remaining();
    const Windows windows(problem_.graph, problem_.transient);
    const bool is_first = !are_loops_done_;
    if (!kept_) kept_ = problem_.first;
    Estimate estimate = *kept_;
    estimate.method = name();
    estimate.change.reset();
    std::optional<Answer> on_loops;
    if (is_first) {
      const Deadline limit = deadline.part(kShareForWork).share(0.85);
      attempt([&] { on_loops = loop_windows(problem_.graph, problem_.transient, limit); });
      are_loops_done_ = !limit.should_stop(true);
      priority_ = Windows::doubts(estimate.answer.marginals);
      on_loops ? void(estimate.answer = std::move(*on_loops))
               : void(estimate.method = kept_->method);
      level_ = on_loops ? 2 : 0;  // smaller windows would not beat the loops
    } else {
      estimate.answer.marginals =
          windows.refine(estimate.answer.marginals, priority_, window_limit(level_++),
                         deadline.part(kShareForWork));
    }

    const double work = std::min(0.6 * deadline.remaining(), 0.03 + work_done() - start);
    const Windows::Limit limit =
        window_limit(is_first ? affordable_level(work) : std::max(level_, affordable_level(work)));
    const WindowCheck check = windows.check(estimate.answer.marginals, limit,
                                            deadline.part(0.9).share(work / deadline.remaining()));
    // Larger windows would only repeat their border too.
    next_work = !check.is_settled || level_ > kLastLevel
                    ? kInfinity
                    : std::min(kGrowth * (work_done() - start), deadline.remaining() / 2);
    // A turn that was too short says nothing against the method. It waits for a longer one.
    if (!are_loops_done_ || check.error == kInfinity) next_work = 2 * allowed;
    if (check.error == kInfinity) return std::nullopt;
    note_check(check, estimate);
    if (is_first) {
      const Answer& plain = problem_.first.answer;
      const double moved = mean_total_variation(plain.marginals, estimate.answer.marginals);
      // The loops take the same share off the error of log Z as off that of the marginals.
      estimate.log_z_spread =
          check.bethe_error * (0 < check.error && check.error < moved ? check.error / moved : 1) +
          check.log_z_of_knots;
    }
    if (kept_->check != Estimate::kUnchecked &&
        check.error > kLeastGain * (kept_->spread - check.of_knots)) {
      next_work = is_first ? next_work : kInfinity;
      level_ = 0;
      return kept_;
    }
    return kept_ = std::move(estimate);
  }

 private:
  const Problem& problem_;
  std::optional<Estimate> kept_;
  std::vector<double> priority_;
  int level_ = 0;
  bool are_loops_done_ = false;
};

}  // namespace

void check_by_windows(const FactorGraph& graph, const Settings& settings, const Deadline& deadline,
                      Estimate& estimate) {
  if (!suits_windows(graph)) return;
  const WindowCheck check =
      Windows(graph, settings)
          .check(estimate.answer.marginals, window_limit(affordable_level(deadline.remaining())),
                 deadline);
  if (check.error == kInfinity) return;
  note_check(check, estimate);
  estimate.log_z_spread = check.bethe_error + check.log_z_of_knots;
}

std::unique_ptr<Estimator> windows_method(Problem& problem) {
  return suits_windows(problem.graph) && !problem.query.joints
             ? std::make_unique<WindowsMethod>(problem)
             : nullptr;
}

}  // namespace blockdai
