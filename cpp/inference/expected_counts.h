// How often each entry of a model's tables is expected to occur in some data: the E step of EM
// (Dempster, Laird and Rubin, 1977), and the gradient of the log likelihood.
//
// What a row leaves unobserved falls into parts that share no factor. A part depends only on the
// observed states around it, so equal parts are solved once, whichever rows they are in.
#pragma once

#include "engines/request.h"
#include "inference/part_tapes.h"
#include "model/submodel.h"

namespace blockdai {

class Dataset {
 public:
  struct Likelihood {
    Index row, variable;
    std::vector<double> weights;
  };

  // In place of a state: the variable and its factors sum out to 1, and are not counted.
  static constexpr Index kBarren = -2;

  // `states` has a row for each weight, and in it a valid state, -1 or kBarren for each variable.
  // `likelihoods` ascend by row. It takes as many rows as half the request's memory holds, and at
  // least one. Throws TimeLimitError.
  Dataset(const FactorGraph& model, Indices states, Span<const double> weights,
          std::vector<Likelihood> likelihoods, const Request& request);

  Index rows_taken = 0;

  // The model differs from the first only in the entries of its tables. Of the request only the
  // limits count. Throws TimeLimitError and TooLargeError.
  ExpectedCounts expect(const FactorGraph& model, const Request& request) const;

 private:
  static void solve(const FactorGraph& model, const DataPart& part, Submodel& own,
                    const Settings& settings, const Deadline& deadline, ExpectedCounts& sums);

  ExpectedCounts observed_;  // of the factors whose variables are all observed; log_z is of rules
  std::vector<Index> first_rows_;  // in which each entry is so observed
  std::vector<DataPart> parts_;
  PartTapes tapes_;
};

}  // namespace blockdai
