// Limits on work and on time, and Ctrl-C.
#pragma once

#include <algorithm>
#include <functional>
#include <limits>

#include "support/work.h"

namespace blockdai {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Seconds on a steady clock. Choices go by work_done() instead.
double now();

// Told the share of some work that is done.
using OnProgress = std::function<void(double)>;

// Thrown to end a computation on Ctrl-C. It is no Error, so that no fallback catches it.
struct Interrupted {};

// While one lives, long computations on its thread call `check` some twenty times a second.
// `check` throws Interrupted to end them.
class InterruptScope {
 public:
  explicit InterruptScope(std::function<void()> check);
  ~InterruptScope();
  InterruptScope(const InterruptScope&) = delete;

  // Calls each of this thread's checks that is due.
  static void poll(double time = now());

 private:
  std::function<void()> check_;
  double next_check_;
  InterruptScope* outer_;
};

// A computation must stop at the hard limit. It should stop at the soft one if it has an answer by
// then. Each limit is both a count of work and a time, of which either may be endless. This is the
// one place that turns time into work.
class Deadline {
 public:
  // No limit.
  Deadline() = default;
  // Both limits `seconds` from now. A second counts as a unit of work.
  static Deadline in(double seconds);
  // Both limits after that time or that work. Time counts as work at the rate seen since this call.
  static Deadline after(double seconds, double work);

  // The same hard limit, and a soft limit after `fraction` of what remains.
  Deadline share(double fraction) const;
  // Both limits after at most this much more work.
  Deadline within(double work) const;
  // Both limits after `fraction` of what remains, and at most `most_work`.
  Deadline part(double fraction, double most_work = kInfinity) const;
  // Both limits earlier, so that this much work can follow.
  Deadline leaving(double work) const;
  // The same soft limit, and a hard one that is later by this much work.
  Deadline with_grace(double work) const;
  // The same soft limit, and a hard one after `fraction` of what remains until this one's. So what
  // has no answer by then gives up early, and what has one goes on.
  Deadline impatient(double fraction) const;
  // For a run that is of no use unless it gets this much work. It ends as soon as the rest of that
  // no longer fits.
  Deadline needing(double work) const;

  // The work that fits until the soft limit, and until the hard one.
  double remaining() const { return remaining_until(work_.soft, time_.soft); }
  double remaining_at_most() const { return remaining_until(work_.hard, time_.hard); }
  // Whether the soft limit has passed if there is an answer, and else the hard one. Both this and
  // check() poll for an interrupt.
  bool should_stop(bool has_answer) const;
  void check() const;  // throws TimeLimitError after the hard limit

 private:
  struct Limits {
    double soft = kInfinity, hard = kInfinity;
    void cap(double limit) { soft = std::min(soft, hard = std::min(hard, limit)); }
  };

  double work_per_second(double time) const;
  double remaining_until(double work, double time) const;

  Limits work_, time_;
  double goal_ = -kInfinity;                        // the count that must stay within reach
  double first_work_ = 0, first_time_ = kInfinity;  // since when the rate is measured, if it is
};

// For a schedule that must end at the soft limit, such as that of annealing.
class Countdown {
 public:
  explicit Countdown(const Deadline& deadline)
      : deadline_(deadline), total_(deadline.remaining()) {}
  // From 0 to 1. It stays 0 without a limit.
  double share_done() const {
    return total_ == kInfinity ? 0
           : total_ == 0       ? 1
                               : std::max(0.0, 1 - deadline_.remaining() / total_);
  }

 private:
  Deadline deadline_;
  double total_;
};

// Counts the work of an inner loop, and checks a deadline once in a while. Only the thread that
// made it may use it.
class Pacer {
 public:
  explicit Pacer(const Deadline& deadline) : deadline(deadline) {}
  // Throws TimeLimitError after the hard limit.
  void did(std::size_t ticks) {
    if ((*ticks_ += static_cast<std::int64_t>(ticks)) < next_check_) return;
    next_check_ = *ticks_ + kTicksPerCheck;
    deadline.check();
  }

  Deadline deadline;

 private:
  static constexpr std::int64_t kTicksPerCheck = 1 << 17;
  std::int64_t* ticks_ = &ticks_done;  // finding a thread's own variable takes a call
  std::int64_t next_check_ = *ticks_ + kTicksPerCheck;
};

}  // namespace blockdai
