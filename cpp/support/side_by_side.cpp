#include "support/side_by_side.h"

#include <atomic>
#include <future>
#include <numeric>
#include <system_error>
#include <vector>

#include "support/deadline.h"

namespace blockdai {

void side_by_side(int count, int threads, const std::function<void(int)>& task) {
  threads = std::min(threads, count);
  if (threads <= 1) {
    for (int i = 0; i < count; ++i) task(i);
    return;
  }
  const std::int64_t start = ticks_done;
  std::vector<double> ticks(count);
  std::vector<std::exception_ptr> failures(count);
  std::atomic<int> next = 0;
  std::atomic<bool> is_interrupted = false;
  const auto take_tasks = [&] {
    const InterruptScope scope([&] {
      if (is_interrupted) throw Interrupted();
    });
    for (int i = next++; i < count && !is_interrupted; i = next++) {
      ticks_done = start;
      try {
        task(i);
      } catch (const Interrupted&) {
        is_interrupted = true;
      } catch (...) {
        failures[i] = std::current_exception();
      }
      ticks[i] = static_cast<double>(ticks_done - start);
    }
  };

  std::vector<std::future<void>> others;
  try {
    while (std::ssize(others) + 1 < threads)
      others.push_back(std::async(std::launch::async, take_tasks));
  } catch (const std::system_error&) {
    // Those that we have take the tasks in turn.
  }
  take_tasks();
  try {
    for (const std::future<void>& other : others) {
      while (!is_interrupted &&
             other.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
        InterruptScope::poll();
    }
  } catch (const Interrupted&) {
    is_interrupted = true;
  }
  others.clear();  // waits for them

  ticks_done = start;
  count_ticks(ticks_on_threads(std::accumulate(ticks.begin(), ticks.end(), 0.0),
                               std::ranges::max(ticks), threads));
  if (is_interrupted) throw Interrupted();
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace blockdai
