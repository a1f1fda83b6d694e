// Maximum-likelihood decoding of a detector error model: the likeliest joint flip of the
// observables, summed over all errors that give the shot. It runs Beam with the observables last,
// so that the last message is their joint distribution.
#pragma once

#include "approximate/beam/beam.h"

namespace blockdai {

class Decoder {
 public:
  // The variables of `model` are the errors, the detectors and the observables, in that order.
  // Factor v is that of variable v: an error's table, or a parity check whose scope ends in v.
  Decoder(const FactorGraph& model, Index detectors, Index observables);

  struct Decoded {
    // With a row for each shot, and a column for each observable.
    std::vector<std::uint8_t> flips;  // the likeliest pattern
    std::vector<double> chances;      // of each flip by itself
    std::vector<double> risks;        // that the pattern is wrong; NaN for an impossible shot
  };
  // `shots` has a row of `detectors` flags for each of `count` shots.
  Decoded decode(Flags shots, size_t count, int threads) const;

 private:
  // A connected part of the model, without the detectors' variables.
  struct Part {
    FactorGraph graph;  // a check has row kEven or kOdd
    std::vector<Index> order;
    std::vector<std::pair<Index, Index>> checks;       // a factor, and its detector
    std::vector<std::pair<Index, Index>> observables;  // a variable, and its observable
  };
  static constexpr Index kEven = 0, kOdd = 1;

  // Returns the probability of the flips that it writes.
  double decode_part(const Part& part, double max_memory, Beam& beam, std::uint8_t* flips,
                     double* chances) const;

  Index detectors_, observables_;
  std::vector<Part> parts_;
  std::vector<Index> silent_;  // the detectors that no error flips
};

}  // namespace blockdai
