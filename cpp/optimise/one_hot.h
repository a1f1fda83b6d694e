// Annealing for a QUBO whose penalties let only one variable of each group be on. Flipping single
// variables has to climb a penalty at every step. Here a move hands the 1 on within a group, or
// makes two groups trade places, as in a tour or an assignment.
#pragma once

#include "optimise/ising_form.h"
#include "support/deadline.h"
#include "support/random.h"

namespace blockdai {

class OneHotSearch {
 public:
  // Finds the groups from the couplings.
  OneHotSearch(const IsingForm& model, double max_memory);

  // Whether most variables are in groups of three or more.
  bool is_suited() const { return is_suited_; }

  // Cools a new assignment until the soft limit, which is finite, and returns the best that it met.
  // Throws TimeLimitError.
  std::vector<Index> run(Random& random, const Deadline& deadline) const;

 private:
  struct Neighbour {
    Index variable;
    bool is_rival;    // of another group, and the two exclude each other
    double coupling;  // what the score gains if both are on
  };
  class Walk;

  bool exclude(Index v, const Neighbour& other) const;
  void find_groups();
  double coupling(Index u, Index v) const;

  std::vector<double> gains_;  // of each variable, if it alone is on
  Rows<Neighbour> neighbours_;
  std::vector<float> dense_;  // all couplings, if there are few variables
  std::vector<Index> group_of_;
  Index groups_ = 0;
  Rows<std::pair<Index, Index>> rivals_;  // of each variable: a group and a variable, ascending
  bool is_suited_ = false;
};

}  // namespace blockdai
