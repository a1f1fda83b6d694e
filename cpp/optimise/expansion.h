// Expansion moves (Boykov, Veksler and Zabih, 2001): every variable may keep its label or take one
// given label, and a minimum cut finds the best such choice. Each label's cut begins from its last
// flow (Alahari, Kohli and Torr, 2008). Shared tables are read in place.
#pragma once

#include "model/factor_graph.h"
#include "optimise/max_flow.h"

namespace blockdai {

// Whether a model in logs is pairwise over one set of labels, and its tables favour equal ones.
bool suits_expansion(const FactorGraph& logs);

class Expansion {
 public:
  // `logs` suits it, and must outlive it. Throws TooLargeError.
  Expansion(const FactorGraph& logs, double max_memory);
  // The least that it needs. With more it keeps its flows.
  static double memory(const FactorGraph& logs);

  // The label that each variable likes best by itself.
  std::vector<Index> favourites() const;

  // Moves until a round of all labels gains less than `least_gain` times what the first did, or
  // nothing. Throws TimeLimitError, and leaves states that are no worse even then.
  void run(std::vector<Index>& states, double least_gain, const Deadline& deadline);

 private:
  struct Edge {
    const double* table;
    double power;
    Index first, second;
  };

  static std::vector<Index> ends_of(const FactorGraph& logs, double max_memory);
  double own_log(Index v, Index label) const;
  double move(Index label, std::vector<Index>& states, Pacer& pacer);

  const FactorGraph& logs_;
  Index labels_;
  MaxFlow network_;
  std::vector<Edge> edges_;
  Rows<Index> own_factors_;
  std::vector<double> now_,
      offered_;               // each variable's own log, at its label and at the offered one
  std::vector<float> flows_;  // by label, then edge; empty if they would not fit
};

}  // namespace blockdai
