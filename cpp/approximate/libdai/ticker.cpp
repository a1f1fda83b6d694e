#include "approximate/libdai/ticker.h"

#include <dai/hooks.h>

namespace blockdai {

Ticker::~Ticker() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

std::atomic<bool>& Ticker::start() {
  if (thread_.joinable()) return due_;
  thread_ = std::thread([this] {
    std::unique_lock lock(mutex_);
    while (!wake_.wait_for(lock, std::chrono::milliseconds(10), [&] { return closing_; }))
      dai::hooks::some_poll_due = due_ = true;
  });
  return due_;
}

}  // namespace blockdai
