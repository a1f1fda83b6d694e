#include "support/deadline.h"

#include <algorithm>
#include <chrono>

#include "support/errors.h"

namespace blockdai {
namespace {

constexpr double kSecondsBetweenChecks = 0.05;
thread_local InterruptScope* innermost = nullptr;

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

Deadline Deadline::in(double seconds, Clock clock) {
  Deadline endless;
  endless.clock_ = clock;
  return endless.within(seconds);
}

Deadline Deadline::share(double fraction) const {
  Deadline shorter = *this;
  if (soft_ < kInfinity) shorter.soft_ = std::min(soft_, now() + fraction * remaining());
  return shorter;
}

Deadline Deadline::within(double seconds) const {
  Deadline shorter = *this;
  shorter.hard_ = std::min(hard_, now() + seconds);
  shorter.soft_ = std::min(soft_, shorter.hard_);
  return shorter;
}

Deadline Deadline::impatient(double fraction) const {
  Deadline shorter = *this;
  shorter.hard_ = now() + fraction * remaining_at_most();
  return shorter;
}

double Deadline::remaining() const { return std::max(0.0, soft_ - now()); }

bool Deadline::should_stop(bool has_answer) const {
  const double time = now();
  InterruptScope::poll(clock_ == blockdai::now ? time : blockdai::now());
  return time >= (has_answer ? soft_ : hard_);
}

void Deadline::check() const {
  if (should_stop(false)) throw TimeLimitError();
}

}  // namespace blockdai
