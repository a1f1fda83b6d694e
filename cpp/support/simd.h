// Vector instructions chosen at run time, and the floating-point mode that kernels run in.
#pragma once

#include <cstdlib>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace blockdai {

#if defined(__x86_64__)

// Whether the processor has AVX2 and FMA, and BLOCKDAI_NO_AVX2 is not set.
inline bool use_avx2() {
  static const bool use = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                          !std::getenv("BLOCKDAI_NO_AVX2");
  return use;
}

// Needs use_avx2().
template <class Kernel>
__attribute__((target("avx2,fma"), flatten)) auto run_with_avx2(Kernel& kernel) {
  return kernel();
}

// Runs `kernel`, and all that is inlined into it, with the best instructions this processor has.
// That compiles it twice, so a kernel that would gain nothing can opt out.
template <bool kGains = true, class Kernel>
auto vectorised(Kernel kernel) {
  if constexpr (kGains) {
    if (use_avx2()) return run_with_avx2(kernel);
  }
  return kernel();
}

// Rounds subnormal results to zero on this thread: they are a hundred times slower on x86.
class FlushToZero {
 public:
  FlushToZero() : saved_(_MM_GET_FLUSH_ZERO_MODE()) { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  ~FlushToZero() { _MM_SET_FLUSH_ZERO_MODE(saved_); }

 private:
  unsigned saved_;
};

#else

template <bool kGains = true, class Kernel>
auto vectorised(Kernel kernel) {
  return kernel();
}

struct FlushToZero {
  FlushToZero() {}
};

#endif

}  // namespace blockdai
