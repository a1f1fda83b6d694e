// Time limits and Ctrl-C.
#pragma once

#include <algorithm>
#include <functional>
#include <limits>

namespace blockdai {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Seconds on a steady clock.
double now();

// What a Deadline reads the time from. Tests give it one that they move themselves.
using Clock = double (*)();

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

// Work must stop at the hard limit. It should stop at the soft one if it has an answer by then.
// Each query also polls for an interrupt.
class Deadline {
 public:
  // No limit.
  Deadline() = default;
  // Both limits `seconds` from now.
  static Deadline in(double seconds, Clock clock = blockdai::now);

  // The same hard limit, and a soft limit after `fraction` of the soft time that remains.
  Deadline share(double fraction) const;
  // Both limits at most `seconds` from now.
  Deadline within(double seconds) const;
  // Both limits after `fraction` of the time that remains, and at most `most_seconds`.
  Deadline part(double fraction, double most_seconds = kInfinity) const {
    return within(std::min(fraction * remaining(), most_seconds));
  }

  // The same soft limit, and a hard one after `fraction` of the time until this one's. So work that
  // has no answer by then gives up early, and work that has one goes on.
  Deadline impatient(double fraction) const;

  double now() const { return clock_(); }
  double remaining() const;                                                  // until the soft limit
  double remaining_at_most() const { return std::max(0.0, hard_ - now()); }  // until the hard one
  // Whether the soft limit has passed if there is an answer, and else the hard one.
  bool should_stop(bool has_answer) const;
  void check() const;  // throws TimeLimitError after the hard limit

 private:
  Clock clock_ = blockdai::now;
  double soft_ = kInfinity;
  double hard_ = kInfinity;
};

// Checks a deadline from an inner loop, once in so many units of work.
class Pacer {
 public:
  explicit Pacer(const Deadline& deadline) : deadline_(deadline) {}
  // A unit is about one table entry. Throws TimeLimitError after the hard limit.
  void did(std::size_t work) {
    if ((work_ += work) < kWorkPerCheck) return;
    work_ = 0;
    deadline_.check();
  }

 private:
  static constexpr std::size_t kWorkPerCheck = 1 << 17;
  Deadline deadline_;
  std::size_t work_ = 0;
};

}  // namespace blockdai
