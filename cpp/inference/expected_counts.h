// How often each entry of a model's tables is expected to occur in some data: the E step of EM
// (Dempster, Laird and Rubin, 1977), and the gradient of the log likelihood.
//
// What a row leaves unobserved falls into parts that share no factor. A part depends only on the
// observed states around it, so equal parts are solved once, whichever rows they are in.
#pragma once

#include "engines/request.h"
#include "model/domains.h"
#include "model/submodel.h"

namespace blockdai {

struct ExpectedCounts {
  std::vector<double> counts;  // of each stored entry, times its factor's power; 0 for a rule
  double log_z = 0;            // the weighted sum of each row's
  Index impossible_row = -1;   // one whose probability is 0, if any; the rest then means nothing
  bool exact = true;           // otherwise BP solved some part that was too wide
  bool converged = true;
};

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
  struct Part {
    std::vector<Index> variables, factors;
    Evidence around;
    // If it is small enough to enumerate: the entry of each factor with its variables in state 0.
    std::vector<size_t> bases;
    double weight;
    Index first_row;
  };

  static void enumerate(const FactorGraph& model, const std::vector<double>& logs, const Part& part,
                        std::vector<double>& joint, ExpectedCounts& sums);
  static void solve(const FactorGraph& model, const Part& part, Submodel& own,
                    const Settings& settings, const Deadline& deadline, ExpectedCounts& sums);

  ExpectedCounts observed_;  // of the factors whose variables are all observed; log_z is of rules
  std::vector<Index> first_rows_;  // in which each entry is so observed
  std::vector<Part> parts_;
};

}  // namespace blockdai
