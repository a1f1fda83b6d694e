// All messages out of a parity check on variables of 2^b states. Each is the convolution of the
// other inputs under exclusive or. `in` and `out` hold a message for each variable, in turn.
#pragma once

#include <vector>

#include "model/rules.h"
#include "tables/semiring.h"

namespace blockdai {

// In time quadratic in the states. It only adds and multiplies, so nothing cancels.
template <class Semiring>
void send_through_xor(const Rule& rule, const double* in, double* out,
                      std::vector<double>& scratch) {
  const size_t size = rule.levels, inputs = rule.inputs;
  const auto convolve = [size](const double* a, const double* b, double* __restrict result) {
    std::fill_n(result, size, Semiring::zero);
    for (size_t i = 0; i < size; ++i) {
      for (size_t j = 0; a[i] > Semiring::zero && j < size; ++j)
        result[j] = Semiring::plus(result[j], Semiring::times(a[i], b[i ^ j]));
    }
  };
  scratch.assign(2 * size, Semiring::zero);
  double *const after = scratch.data(), *const next = after + size;
  std::fill_n(out, size, Semiring::zero);
  out[rule.parity()] = after[0] = Semiring::one;
  for (size_t i = 1; i < inputs; ++i)
    convolve(out + (i - 1) * size, in + (i - 1) * size, out + i * size);
  for (size_t i = inputs - 1; i-- > 0;) {
    convolve(after, in + (i + 1) * size, next);
    std::copy_n(next, size, after);
    convolve(out + i * size, after, next);
    std::copy_n(next, size, out + i * size);
  }
}

// In place. Done twice, it multiplies by `size`, which is at least 4.
inline void walsh_hadamard(double* values, size_t size) {
  for (double* x = values; x != values + size; x += 4) {
    const double a = x[0] + x[1], b = x[0] - x[1], c = x[2] + x[3], d = x[2] - x[3];
    x[0] = a + c, x[1] = b + d, x[2] = a - c, x[3] = b - d;
  }
  for (size_t half = 4; half < size; half *= 2) {
    for (double* low = values; low != values + size; low += 2 * half) {
      for (double* x = low; x != low + half; x += 4) {
        double a[4], b[4];
        std::copy_n(x, 4, a), std::copy_n(x + half, 4, b);
        for (size_t s = 0; s < 4; ++s) x[s] = a[s] + b[s];
        for (size_t s = 0; s < 4; ++s) x[half + s] = a[s] - b[s];
      }
    }
  }
}

// The same messages for weights that sum to 1, by the transform that turns such a convolution into
// a product (Declercq and Fossorier, 2007). Its subtractions drown any weight below about 1e-15, so
// those are raised to that. False if the inputs conflict so much that this could show in a belief.
inline bool send_through_xor_quickly(const Rule& rule, const double* in, double* out,
                                     std::vector<double>& scratch) {
  constexpr double kDrowned = 1e-16, kLeastAgreement = 1e-6;
  const size_t size = rule.levels, entries = rule.inputs * size;
  scratch.assign(in, in + entries);
  scratch.resize(entries + size, 1.0 / size);
  double *const spectra = scratch.data(), *const after = spectra + entries;
  std::fill_n(out, size, rule.parity() == 0);
  if (rule.parity() != 0) out[rule.parity()] = 1, walsh_hadamard(out, size);
  for (size_t i = 0; i < entries; i += size) walsh_hadamard(spectra + i, size);
  for (size_t i = size; i < entries; i += size) {
    for (size_t s = 0; s < size; ++s) out[i + s] = out[i - size + s] * spectra[i - size + s];
  }
  for (size_t i = entries; i > 0;) {
    i -= size;
    for (size_t s = 0; s < size; ++s) out[i + s] *= after[s];
    for (size_t s = 0; s < size; ++s) after[s] *= spectra[i + s];
    walsh_hadamard(out + i, size);
    for (size_t s = 0; s < size; ++s) out[i + s] = std::max(out[i + s], kDrowned);
  }
  for (size_t s = 0; s < size; ++s) after[s] = in[s] * out[s];
  return total<SumProduct>(after, size) > kLeastAgreement;
}

}  // namespace blockdai
