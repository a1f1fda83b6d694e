// Leaving and entering Python. Once the interpreter exits, it ends any other thread that asks for
// the GIL by unwinding its stack, which C++ answers with an abort. Such a thread is parked instead.
#pragma once

#include <pybind11/pybind11.h>

#include <functional>

namespace blockdai {

// Releases the GIL for as long as it lives.
class WithoutGil {
 public:
  WithoutGil();
  ~WithoutGil();
  WithoutGil(const WithoutGil&) = delete;

 private:
  PyThreadState* outer_;
};

// Runs `work` with the GIL, on a thread that is inside a WithoutGil.
void with_gil(const std::function<void()>& work);

// Makes the process wait briefly at its exit for threads in the core to park, so that none runs on
// while static objects are destroyed.
void wait_for_threads_at_exit();

}  // namespace blockdai
