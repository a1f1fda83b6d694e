#include "support/deadline.h"

#include <algorithm>
#include <chrono>

#include "support/errors.h"

namespace blockdai {
namespace {

constexpr double kSecondsBetweenChecks = 0.05;
thread_local InterruptScope* innermost = nullptr;

// The count after this much more work. It is whole ticks, so that what remains of it does not
// depend on what this thread did before the call.
double count_after(double work) { return work_done() + kTick * std::floor(work / kTick); }

// That fraction of the way to a limit.
double way_to(double limit, double from, double fraction) {
  return limit < kInfinity ? fraction * std::max(0.0, limit - from) : limit;
}

}  // namespace

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

InterruptScope::InterruptScope(std::function<void()> check)
    : check_(std::move(check)), next_check_(now() + kSecondsBetweenChecks), outer_(innermost) {
  innermost = this;
}

InterruptScope::~InterruptScope() { innermost = outer_; }

void InterruptScope::poll(double time) {
  for (InterruptScope* scope = innermost; scope; scope = scope->outer_) {
    if (time < scope->next_check_) continue;
    scope->next_check_ = time + kSecondsBetweenChecks;
    scope->check_();
  }
}

Deadline Deadline::in(double seconds) {
  Deadline deadline;
  deadline.time_.cap(now() + seconds);
  return deadline;
}

Deadline Deadline::after(double seconds, double work) {
  Deadline deadline = in(seconds).within(work);
  deadline.first_work_ = work_done();
  deadline.first_time_ = now();
  return deadline;
}

Deadline Deadline::share(double fraction) const {
  if (fraction >= 1) return *this;
  const double time = now();
  Deadline shorter = *this;
  shorter.work_.soft = count_after(way_to(work_.soft, work_done(), fraction));
  shorter.time_.soft = time + way_to(time_.soft, time, fraction);
  return shorter;
}

Deadline Deadline::within(double work) const {
  Deadline shorter = *this;
  shorter.work_.cap(count_after(work));
  return shorter;
}

Deadline Deadline::part(double fraction, double most_work) const {
  Deadline shorter = share(fraction);
  shorter.work_.cap(shorter.work_.soft);
  shorter.time_.cap(shorter.time_.soft);
  return shorter.within(most_work);
}

Deadline Deadline::leaving(double work) const {
  Deadline shorter = within(work_.soft - work_done() - work);
  shorter.time_.cap(time_.soft - work / work_per_second(now()));
  return shorter;
}

Deadline Deadline::with_grace(double work) const {
  Deadline longer = *this;
  longer.work_.hard = count_after(work_.hard - work_done() + work);
  longer.time_.hard += work;
  return longer;
}

Deadline Deadline::impatient(double fraction) const {
  const double time = now();
  Deadline shorter = *this;
  shorter.work_.hard = count_after(way_to(work_.hard, work_done(), fraction));
  shorter.time_.hard = time + way_to(time_.hard, time, fraction);
  return shorter;
}

Deadline Deadline::needing(double work) const {
  Deadline stricter = *this;
  stricter.goal_ = count_after(work);
  return stricter;
}

double Deadline::work_per_second(double time) const {
  constexpr double kPrior = 0.1;  // it begins as if it had seen so many units in as many seconds
  return time < first_time_ ? 1
                            : (work_done() - first_work_ + kPrior) / (time - first_time_ + kPrior);
}

double Deadline::remaining_until(double work, double time) const {
  double left = work - work_done();
  if (time < kInfinity) {
    const double present = now();
    left = std::min(left, (time - present) * work_per_second(present));
  }
  return std::max(0.0, left);
}

bool Deadline::should_stop(bool has_answer) const {
  constexpr double kTicksPerLook = 40;
  const bool is_in_pool = work_done() < 0;  // see ThreadPool::run
  // In a pool, the number of looks depends on which thread took which task.
  if (!is_in_pool) count_ticks(kTicksPerLook);
  const double time = now(), work = work_done();
  InterruptScope::poll(time);
  if (!is_in_pool && goal_ > work && goal_ - work > remaining_at_most()) return true;
  return has_answer ? time >= time_.soft || work >= work_.soft
                    : time >= time_.hard || work >= work_.hard;
}

void Deadline::check() const {
  if (should_stop(false)) throw TimeLimitError();
}

}  // namespace blockdai
