#include "support/pages.h"

#include <sys/mman.h>

#include <cstdint>

namespace blockdai {

void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::uintptr_t kHugePage = 2 << 20, kPage = 4096;
  if (bytes < kHugePage) return;
  const std::uintptr_t skipped = -reinterpret_cast<std::uintptr_t>(data) % kPage;
  madvise(static_cast<char*>(data) + skipped, bytes - skipped, MADV_HUGEPAGE);
#endif
}

}  // namespace blockdai
