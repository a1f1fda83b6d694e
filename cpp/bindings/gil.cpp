#include "bindings/gil.h"

#include <atomic>
#include <chrono>
#include <thread>

#include "support/deadline.h"

namespace blockdai {
namespace {

thread_local PyThreadState* released = nullptr;
std::atomic<int> threads_in_core = 0;

[[noreturn]] void park() {
  for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
}

void leave_python() {
  ++threads_in_core;
  released = PyEval_SaveThread();
}

void enter_python() {
  // A destructor runs under every kind of unwinding, where a handler may not.
  struct ParkUnlessEntered {
    ~ParkUnlessEntered() {
      if (!has_entered) park();
    }
    bool has_entered = false;
  } guard;
  --threads_in_core;
  PyEval_RestoreThread(released);
  guard.has_entered = true;
}

}  // namespace

WithoutGil::WithoutGil() : outer_(released) { leave_python(); }

WithoutGil::~WithoutGil() {
  enter_python();
  released = outer_;
}

void with_gil(const std::function<void()>& work) {
  enter_python();
  try {
    work();
  } catch (const std::exception&) {
    leave_python();
    throw;
  } catch (const Interrupted&) {
    leave_python();
    throw;
  } catch (...) {
    park();  // Python code gave up the GIL, and was ended when it asked for it again
  }
  leave_python();
}

void wait_for_threads_at_exit() {
  Py_AtExit([] {
    constexpr double kPatience = 1;  // a thread asks for the GIL some twenty times a second
    for (const double end = now() + kPatience; threads_in_core > 0 && now() < end;)
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
  });
}

}  // namespace blockdai
