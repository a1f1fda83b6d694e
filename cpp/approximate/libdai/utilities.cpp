#include "approximate/libdai/utilities.h"

#include <dai/util.h>

#include <cmath>
#include <random>

#include "support/deadline.h"

namespace blockdai {

thread_local std::function<void()> on_libdai_clock;

}  // namespace blockdai

namespace dai {
namespace {

// The same stream as libDAI's for the same seed.
thread_local std::mt19937 generator;

}  // namespace

double toc() {
  if (blockdai::on_libdai_clock) blockdai::on_libdai_clock();
  return blockdai::now();
}

bool isnan(Real x) { return std::isnan(x); }
void rnd_seed(size_t seed) { generator.seed(static_cast<unsigned>(seed)); }
Real rnd_uniform() { return std::ldexp(generator(), -32); }
Real rnd_stdnormal() { return std::normal_distribution<Real>()(generator); }
int rnd_int(int min, int max) { return min + static_cast<int>(rnd_uniform() * (max + 1.0 - min)); }

std::vector<std::string> tokenizeString(const std::string&, bool, const std::string&) {
  throw std::logic_error(
      "only libDAI's file readers split strings, and blockdai does not call them");
}

}  // namespace dai
