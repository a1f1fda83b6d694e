// The assignments of a narrow model in order of score, from one bucket elimination that keeps its
// messages (Nilsson, 1998; Flerova, Marinescu and Dechter, 2016).
//
// The messages give each state of a variable its regret: what the best score loses if the variable
// takes that state, given the variables decided before it. An assignment is an earlier one up to
// some variable, a detour there, and the best states from there on. So each costs one pass.
#pragma once

#include <map>
#include <optional>

#include "engines/engine.h"
#include "model/assignment.h"

namespace blockdai {

class ExactRanking {
 public:
  // `logs` is in logs and has no rules. `is_summed` is empty, or flags the variables to sum out.
  // At most `count` assignments will be asked for. Throws TooLargeError or TimeLimitError if the
  // model is too wide for the limits.
  ExactRanking(FactorGraph logs, Flags is_summed, size_t count, const Settings& settings,
               const Deadline& deadline);

  // None if no more have a weight above zero. Summed variables are at state 0.
  std::optional<Assignment> next();

 private:
  // A factor or a message, in the bucket of the first of its variables to be eliminated.
  struct Term {
    Indices scope;
    const double* table;
  };
  struct Detour {
    Index parent;  // its rank, or -1 for the best assignment
    Index step, state;
  };

  void fill_buckets(double max_memory);
  void eliminate(const Deadline& deadline);
  void fill_values(Index step, std::vector<Index>& states);

  FactorGraph logs_;
  size_t wanted_;  // still
  std::vector<Index> order_;
  Index summed_count_ = 0;           // they come first in the order
  Rows<Index> separators_;           // the scope of each step's message
  Rows<double> messages_, powered_;  // the latter for each factor, and empty if its power is 1
  Rows<Term> terms_;                 // of each step
  double top_ = 0;                   // the best score
  std::multimap<double, Detour> detours_;  // by the sum of the regrets
  Rows<Index> given_;
  std::vector<double> values_;
};

}  // namespace blockdai
