// Threads for loops whose steps are independent.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace blockdai {

// Runs numbered tasks on a fixed set of threads, the caller's among them.
class ThreadPool {
 public:
  using Task = std::function<void(std::size_t task, int thread)>;

  // It has fewer threads if the system refuses some; size() tells.
  explicit ThreadPool(int threads);
  ~ThreadPool();

  int size() const { return static_cast<int>(workers_.size()) + 1; }

  // Returns when all tasks are done. A task may throw only on thread 0, the caller's: the tasks
  // not yet begun are then dropped. Which tasks that thread gets is luck, so on several threads no
  // limit on work is met within a task. The work of all is counted when they are done.
  void run(std::size_t task_count, const Task& task);
  // Calls visit(begin, end) for ranges that cover 0 to `size`. It must not throw.
  template <class Visit>
  void run_ranges(std::size_t size, Visit visit) {
    const std::size_t count = size < 1 << 14 ? 1 : workers_.size() + 1;
    run(count, [&](std::size_t i, int) { visit(size * i / count, size * (i + 1) / count); });
  }

 private:
  void serve(int thread);
  void take_tasks(int thread);
  void wait_for_workers();

  std::vector<std::thread> workers_;
  std::mutex mutex_;
  std::condition_variable wake_;
  const Task* task_ = nullptr;
  std::size_t task_count_ = 0;
  std::atomic<std::size_t> next_task_{0};
  std::atomic<std::size_t> round_{0};
  std::atomic<int> busy_{0};
  std::atomic<std::int64_t> ticks_{0};  // of this round's tasks
  bool closing_ = false;
};

}  // namespace blockdai
