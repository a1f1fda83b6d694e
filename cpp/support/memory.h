// Memory limits, and storage for large tables.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <string>
#include "support/errors.h"

namespace blockdai {

// Half of the least of physical memory, the control groups' limits and the address-space limit.
double default_max_memory();

// Such as "1.5 GB".
std::string format_bytes(double bytes);

// The error for work that needs more than is allowed. `what` is the subject of its sentence.
TooLargeError too_large(const std::string& what, double needed, double allowed);

// Throws that if `needed` exceeds `allowed`.
void require_memory(const std::string& what, double needed, double allowed);

// Starts a vector on a boundary of the widest vector instructions, where their rounding would
// otherwise depend on its address.
template <class T>
struct Aligned {
  using value_type = T;
  static constexpr std::size_t kBytes = 32;

  Aligned() = default;
  template <class Other>
  Aligned(const Aligned<Other>&) {}
  // Aligned `new` is several times slower, so this pads, and keeps the padding in the byte before.
  T* allocate(std::size_t count) {
    auto* raw = static_cast<unsigned char*>(::operator new(count * sizeof(T) + kBytes));
    const std::size_t padding = kBytes - reinterpret_cast<std::uintptr_t>(raw) % kBytes;
    raw[padding - 1] = static_cast<unsigned char>(padding);
    return reinterpret_cast<T*>(raw + padding);
  }
  void deallocate(T* data, std::size_t) {
    auto* bytes = reinterpret_cast<unsigned char*>(data);
    ::operator delete(bytes - bytes[-1]);
  }
  bool operator==(const Aligned&) const { return true; }
  bool operator!=(const Aligned&) const { return false; }
};

// Uninitialised doubles, on huge pages where the system has them.
class Arena {
 public:
  // Aligned to a cache line. Throws std::bad_alloc.
  explicit Arena(std::size_t entries);
  double* data() const { return data_.get(); }

 private:
  struct Free {
    void operator()(double* data) const { std::free(data); }
  };
  std::unique_ptr<double, Free> data_;
};

}  // namespace blockdai
