// Variable neighbourhood search (Mladenovic and Hansen, 1997; Ouali and others, 2017). It frees a
// few variables that are tightly coupled, looks for better states for them by limited discrepancy
// search (Harvey and Ginsberg, 1995) with forward checking, and frees more after a failure. Unlike
// elimination, that can move a clique of variables with dozens of states each.
#pragma once

#include "optimise/cost_rows.h"
#include "support/random.h"

namespace blockdai {

// Whether the variables have so many states that elimination can free only a few at a time.
bool suits_neighbourhood_search(const FactorGraph& logs);

class NeighbourhoodSearch {
 public:
  // Both must outlive it.
  NeighbourhoodSearch(const FactorGraph& logs, const CostRows& rows, std::uint64_t seed);

  // Descends until no neighbourhood helps. Then, until the soft limit, it gives a region random
  // states and descends again. Throws TimeLimitError, and leaves states that are no worse even
  // then.
  void run(std::vector<Index>& states, const Deadline& deadline);

 private:
  // A factor with two or more free variables, as one of them sees it.
  struct Link {
    Index factor, slot;  // its slot in `unset_`
    Index other;         // the place of the other variable of a pair, or -1 in a larger factor
    const float* rows;   // of that other variable
  };

  void descend(std::vector<Index>& states, Pacer& pacer);
  void wake(Index v);
  void choose_free(Index first, size_t size);
  float set_up();
  void move(Index first, size_t size, std::vector<Index>& states, Pacer& pacer);
  Index most_constrained(size_t depth, float cost, float& slack);
  void assign(size_t depth, Index place);
  void search(size_t depth, float cost, int discrepancies, Pacer& pacer);

  float* costs(size_t depth, Index place) {
    return &costs_[(depth * free_.size() + place) * width_];
  }
  Index width_of(Index place) const { return CostRows::padded(logs_.cardinalities[free_[place]]); }

  const FactorGraph& logs_;
  const CostRows& rows_;
  const Rows<Index> factors_of_;
  Random random_;
  size_t width_ = 0;  // of the longest row

  std::vector<Index> awake_;  // variables around which a move may still gain
  std::vector<Index> tries_;  // that have failed there since the last gain; -1 if it is not awake

  // Of one move.
  std::vector<Index> free_, places_;  // the free variables, and the place of each among those or -1
  std::vector<Index> border_;
  std::vector<float> pulls_;  // on each variable of the border, from the free ones
  Rows<Link> links_;
  std::vector<Index> unset_, slots_;  // how many of a factor's variables have no state yet
  std::vector<float> costs_;          // of each state of each free variable, at each depth
  std::vector<float> least_;          // of each free variable's costs
  std::vector<Index> order_;          // places, with those that have a state first
  std::vector<std::uint8_t> is_set_;
  std::vector<Index> trial_, best_;  // states of all variables, and of the free ones
  float to_beat_ = 0;
};

}  // namespace blockdai
