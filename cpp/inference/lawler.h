// Ranks assignments by splitting them into cells, each searched by most_probable (Lawler, 1972).
// It is slow, but it proves ranks wherever most_probable proves its answers, and it finds
// assignments that are no neighbours of known ones.
#pragma once

#include "inference/most_probable.h"
#include "optimise/shortlist.h"

namespace blockdai {

class Lawler {
 public:
  // `first` is what most_probable found. The other arguments must outlive this.
  Lawler(const FactorGraph& graph, Flags is_summed, const Request& request, Assignment first);

  // Adds what it finds to the list, until `count` ranks are bounded, or the list is full and no
  // more can be proved. Throws TimeLimitError.
  void run(size_t count, Shortlist& list, const Deadline& deadline);

  // Counting from 0, no assignment of that rank scores higher.
  double bound(size_t rank) const {
    return rank < bounds_.size() ? bounds_[rank] : bound_of_the_rest();
  }

 private:
  // The assignments that agree with some evidence.
  struct Cell {
    Evidence evidence;
    Assignment best;
    double upper;                // of its members that are not yet ranked
    bool is_ranked = false;      // its best is
    std::vector<Index> untried;  // variables in which the others may then differ from it
  };

  double bound_of_the_rest() const;
  void rank(Cell& cell);
  const Cell* split(Cell& cell, const Deadline& deadline);

  const FactorGraph& graph_;
  Flags is_summed_;
  const Request& request_;
  std::deque<Cell> cells_;
  std::vector<double> bounds_;
};

}  // namespace blockdai
