#include "support/memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "support/cgroups.h"
#include "support/errors.h"
#include "support/pages.h"
#include "support/work.h"

namespace blockdai {
namespace {

double machine_memory() {
  return std::min(own_cgroup_limits().memory,
                  static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE));
}

}  // namespace

double default_max_memory() {
  static const double machine = machine_memory();
  rlimit limit{};
  const bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return (limited ? std::min<double>(machine, limit.rlim_cur) : machine) / 2;
}

std::string format_bytes(double bytes) {
  static const char* const units[] = {"bytes", "kB", "MB", "GB", "TB"};
  if (bytes > 1e300) return "more than 1e300 bytes";
  int unit = 0;
  if (bytes < 999.5e12) {
    for (; bytes >= 999.5; bytes /= 1000) ++unit;
  }
  char buffer[32];
  std::snprintf(buffer, sizeof buffer, "%.3g %s", bytes, units[unit]);
  return buffer;
}

void require_memory(const std::string& what, double needed, double allowed) {
  // With no limit set, sizes must still fit the integers that index them.
  constexpr double kAddressable = 1e14;
  allowed = std::min(allowed, kAddressable);
  if (!(needed <= allowed)) throw too_large(what, needed, allowed);
}

TooLargeError too_large(const std::string& what, double needed, double allowed) {
  // Estimates go by stages, and stop at the first that does not fit.
  return {text(what, " needs an estimated ", format_bytes(needed), " or more, and max_memory is ",
               format_bytes(allowed)),
          needed};
}

Arena::Arena(std::size_t entries) {
  constexpr std::size_t kHugePage = 2 << 20, kCacheLine = 64;
  const std::size_t bytes = std::max<std::size_t>(1, entries) * sizeof(double);
  const bool huge = bytes >= kHugePage;
  void* data = nullptr;
  if (posix_memalign(&data, huge ? kHugePage : kCacheLine, bytes) != 0) throw std::bad_alloc();
  prefer_huge_pages(data, bytes);
  if (huge) count_ticks(kTicksPerNewByte * bytes);
  data_.reset(static_cast<double*>(data));
}

}  // namespace blockdai
