// Our stand-in for libDAI's util.cpp, whose clock and random generator all threads would share.
#pragma once

#include <functional>

namespace blockdai {

// If set, called when libDAI reads its clock on this thread, as BP and TreeEP do between sweeps.
extern thread_local std::function<void()> on_libdai_clock;

}  // namespace blockdai
