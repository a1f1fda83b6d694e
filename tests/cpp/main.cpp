#include <cstdio>

#include "harness.h"

int main() {
  int passed = 0, failed = 0;
  for (const auto& [name, test] : blockdai::testing::tests) {
    try {
      test();
      ++passed;
    } catch (const std::exception& error) {
      std::printf("FAILED %s: %s\n", name.c_str(), error.what());
      ++failed;
    }
  }
  std::printf("C++ tests: %d passed, %d failed\n", passed, failed);
  return failed > 0;
}
