// Exact inference under parity checks, at any treewidth. Gaussian elimination writes each variable
// as a sum of k free bits. One Walsh-Hadamard transform then scores all 2^k solutions, and a second
// gives all marginals (Ashikhmin and Litsyn, 2004), in time k 2^k.
#pragma once

#include "model/answer.h"
#include "support/deadline.h"

namespace blockdai {

// The solutions of a model's parity checks.
struct Code {
  // Nothing unless the variables are binary, all zeros are those of parity checks, and there are at
  // most `most_solutions`. The model has no rules. Throws ImpossibleEvidenceError if there is none.
  static std::optional<Code> of(const FactorGraph& graph, double most_solutions,
                                const Deadline& deadline);

  std::vector<std::uint64_t> sums;  // the free bits that add up to each variable; the top one is 1
  int bits;
};

// Holds two doubles for each solution. Throws TimeLimitError.
Answer enumerate_codewords(const Code& code, const FactorGraph& graph, Query query,
                           const Deadline& deadline);

}  // namespace blockdai
