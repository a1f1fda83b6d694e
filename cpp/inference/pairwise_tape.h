// Log Z of one pairwise structure under many sets of weights, with its first and second
// derivatives: what a layer of a neural network needs.
#pragma once

#include <optional>

#include "exact/tape/tape.h"

namespace blockdai {

// An item is a row of inputs: k weights for each variable, a k x k table for each edge or one for
// all, and then a gate for each edge if it has any.
class PairwiseTape {
 public:
  // Nothing where strided kernels would be faster. `ends` holds two variables for each edge.
  static std::optional<PairwiseTape> of(Index count, Index states, Indices ends, bool shares_table,
                                        bool has_gates, double max_memory);

  // Gives each item's log Z, and in `chances` its derivative by the log of each weight. If there
  // are `directions` in those logs, `chances` gets its own derivative along them instead. Log Z is
  // NaN for an item whose numbers leave a double's range.
  void run(Span<const double> weights, Span<const double> directions, Span<double> log_z,
           Span<double> chances, int threads) const;

  Tape tape;
  int most_threads;  // that the memory has room for
};

}  // namespace blockdai
