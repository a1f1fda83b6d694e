#include "support/thread_pool.h"

#include <system_error>

#include "support/work.h"

namespace blockdai {

ThreadPool::ThreadPool(int threads) {
  try {
    for (int thread = 1; thread < threads; ++thread) {
      workers_.emplace_back([this, thread] { serve(thread); });
    }
  } catch (const std::system_error&) {
    // Results do not depend on the number of threads, so go on with those we have.
  }
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
    ++round_;
  }
  wake_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::run(std::size_t task_count, const Task& task) {
  if (workers_.empty() || task_count < 2) {
    for (std::size_t i = 0; i < task_count; ++i) task(i, 0);
    return;
  }
  {
    const std::lock_guard lock(mutex_);
    task_ = &task;
    task_count_ = task_count;
    next_task_ = 0;
    ticks_ = 0;
    busy_ = static_cast<int>(workers_.size());
    ++round_;
  }
  wake_.notify_all();
  const std::int64_t start = ticks_done;
  try {
    take_tasks(0);
  } catch (...) {
    next_task_ = task_count;
    wait_for_workers();
    ticks_done = start;
    throw;
  }
  wait_for_workers();
  ticks_done = start;
  count_ticks(ticks_on_threads(ticks_, 0, std::min<double>(size(), task_count)));
}

void ThreadPool::serve(int thread) {
  constexpr int kSpinsBeforeSleep = 500;  // rounds often follow within microseconds
  for (std::size_t seen = 0;; ++seen) {
    for (int spin = 0; spin < kSpinsBeforeSleep && round_ == seen; ++spin) {
      std::this_thread::yield();
    }
    {
      std::unique_lock lock(mutex_);
      wake_.wait(lock, [&] { return round_ != seen; });
      if (closing_) return;
    }
    take_tasks(thread);
    --busy_;
  }
}

void ThreadPool::take_tasks(int thread) {
  constexpr std::int64_t kBelowAnyLimit = -(std::int64_t{1} << 60);
  ticks_done = kBelowAnyLimit;
  for (std::size_t i = next_task_++; i < task_count_; i = next_task_++) (*task_)(i, thread);
  ticks_ += ticks_done - kBelowAnyLimit;
}

void ThreadPool::wait_for_workers() {
  while (busy_ > 0) std::this_thread::yield();
}

}  // namespace blockdai
