// What BP says of each variable from outside each of its factors, for methods that it guides.
#pragma once

#include "engines/engine.h"

namespace blockdai {

class Cavities {
 public:
  // After at most so many sweeps. With none, they are the variables' own factors. Throws
  // TooLargeError, TimeLimitError and ImpossibleEvidenceError.
  Cavities(const FactorGraph& graph, int sweeps, double max_memory, const Deadline& deadline);

  // A distribution for each variable of the scope, one after another. None has a zero, since BP can
  // be sure and wrong. The factor must be a rule, or have several variables.
  const double* of(Index f) const { return &values_[places_[f]]; }

 private:
  std::vector<size_t> places_;
  std::vector<double> values_;
};

}  // namespace blockdai
