// Eight floats at a time, for code under `vectorised`: random numbers, logs and exponentials.
#pragma once

#include <bit>

#include "support/random.h"

namespace blockdai {

inline constexpr int kLanes = 8;
using Floats = float __attribute__((vector_size(4 * kLanes)));
using Doubles = double __attribute__((vector_size(8 * kLanes)));
using Words = std::uint32_t __attribute__((vector_size(4 * kLanes)));
using Integers = std::int32_t __attribute__((vector_size(4 * kLanes)));

// Keeps the alignment, which a template argument would lose.
struct alignas(sizeof(Floats)) Lanes {
  Floats values;
};

// A xoshiro128+ stream in each lane (Blackman and Vigna, 2021).
struct alignas(sizeof(Words)) LaneRandom {
  explicit LaneRandom(Random& seeds) {
    for (Words* word : {&a, &b, &c, &d}) {
      for (int lane = 0; lane < kLanes; ++lane)
        (*word)[lane] = static_cast<std::uint32_t>(seeds.next());
    }
  }

  // From 0 to just under 1.
  void next_uniform(Floats& out) {
    out = __builtin_convertvector((Integers)((a + d) >> 8), Floats) * 0x1p-24f;
    advance();
  }

  // Minus the base-2 log of a uniform number, to within 2e-5. A returned vector would change the
  // calling convention with the instruction set.
  void next_exponential(Floats& out) {
    const Words bits = (a + d) >> 1 | 1;
    advance();
    const auto uniform = (Integers) __builtin_convertvector((Integers)bits, Floats);
    const Floats whole = __builtin_convertvector(127 + 31 - (uniform >> 23), Floats);
    const Floats x = (Floats)((uniform & 0x7fffff) | 0x3f800000) - 1;
    out =
        whole - x * (1.44196565f +
                     x * (-0.70966323f + x * (0.41759690f + x * (-0.19627088f + x * 0.04638586f))));
  }

  void advance() {
    const Words shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = d << 11 | d >> 21;
  }

  Words a, b, c, d;
};

// Replaces x, which is a float or Floats of at most 0, by its exponential: to a relative 3e-7, and
// exactly 0 below -80.
template <class Real>
void take_exp(Real& x) {
  using Bits = std::conditional_t<std::is_same_v<Real, float>, std::uint32_t, Words>;
  constexpr float kRounder = 0x1.8p23f, kLog2E = 1.44269504f;
  const Real power = (x > -80.f ? x : -80.f) * kLog2E, shifted = power + kRounder;
  const Real r = power - (shifted - kRounder);
  const Real fraction =
      1 + r * (0.69314718f +
               r * (0.24022651f +
                    r * (0.05550357f + r * (0.00961803f + r * (0.00133909f + r * 0.00015465f)))));
  const Real scale = __builtin_bit_cast(Real, (__builtin_bit_cast(Bits, shifted) + 127) << 23);
  x = x > -80.f ? fraction * scale : 0.f;
}

// The same as a function. Loops over it vectorise.
inline float quick_exp(float x) { return take_exp(x), x; }

// Lane j of out[i] is lane i of rows[j].
inline void transpose_lanes(const Floats (&rows)[kLanes], Lanes* out) {
#if defined(__clang__)
#define BLOCKDAI_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define BLOCKDAI_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Integers{__VA_ARGS__})
#endif
  Floats twos[kLanes], fours[kLanes];
#pragma GCC unroll 4
  for (int i = 0; i < kLanes; i += 2) {
    twos[i] = BLOCKDAI_SHUFFLE(rows[i], rows[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
    twos[i + 1] = BLOCKDAI_SHUFFLE(rows[i], rows[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
  }
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    const int from = i / 2 * 4 + i % 2;
    fours[2 * i] = BLOCKDAI_SHUFFLE(twos[from], twos[from + 2], 0, 1, 8, 9, 4, 5, 12, 13);
    fours[2 * i + 1] = BLOCKDAI_SHUFFLE(twos[from], twos[from + 2], 2, 3, 10, 11, 6, 7, 14, 15);
  }
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    out[i].values = BLOCKDAI_SHUFFLE(fours[i], fours[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
    out[i + 4].values = BLOCKDAI_SHUFFLE(fours[i], fours[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
  }
#undef BLOCKDAI_SHUFFLE
}

}  // namespace blockdai
