// The clock behind the checkpoints in libDAI's loops.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace blockdai {

// Sets a flag every few milliseconds, so that libDAI's inner loops need not read a clock.
class Ticker {
 public:
  ~Ticker();
  // Starts the thread if need be. The caller clears the flag.
  std::atomic<bool>& start();

 private:
  std::atomic<bool> due_{false};
  std::mutex mutex_;
  std::condition_variable wake_;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace blockdai
