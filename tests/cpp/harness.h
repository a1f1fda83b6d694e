// TEST(name) { CHECK(...); } and nothing more, so that the tests need no library.
#pragma once

#include <cmath>
#include <map>

#include "support/errors.h"

namespace blockdai::testing {

inline std::map<std::string, void (*)()> tests;

template <class Expected, class Work>
bool throws(Work work) {
  try {
    work();
  } catch (const Expected&) {
    return true;
  }
  return false;
}

inline bool near(double a, double b, double tolerance = 1e-9) {
  return std::abs(a - b) <= tolerance;
}

}  // namespace blockdai::testing

#define TEST(name)                                                                      \
  void name();                                                                          \
  const bool name##_is_listed = ::blockdai::testing::tests.emplace(#name, name).second; \
  void name()

#define CHECK(...)    \
  if (!(__VA_ARGS__)) \
  throw std::logic_error(::blockdai::text(__FILE__, ":", __LINE__, ": ", #__VA_ARGS__))
