// Grows a cavity that is too large to be whole, where it matters most. Each step splits one case
// into eight, which fill the lanes of one batch of runs. It takes the case with the most
// probability and doubt, and clamps the neighbours that the others depend on most.
#pragma once

#include <queue>

#include "approximate/loops/cavity.h"

namespace blockdai {

class CavityGrower {
 public:
  // Both must outlive it.
  CavityGrower(const LaneModel& model, Cavity& cavity) : model_(model), cavity_(cavity) {}

  // Finds how much the other neighbours depend on each. Call it once, first.
  void probe(ClampedRuns& runs, InnerRuns inner);
  // The log of the best case's share of the probability, times its doubt.
  double log_priority() const {
    return open_.empty() ? -kInfinity : open_.top().first - log_total_;
  }
  // Splits that case, unless the time runs out or the arithmetic fails.
  void split(ClampedRuns& runs, InnerRuns inner);

 private:
  // For each neighbour, the probabilities of its states.
  using Beliefs = Rows<double>;

  template <class Message>
  Beliefs beliefs_from(Message message) const;
  Beliefs beliefs_of(size_t position) const;
  // What clamping neighbour k may gain.
  double score(const Beliefs& beliefs, Index k) const;
  std::vector<Beliefs> divide(Beliefs whole) const;
  void open(size_t position);

  const LaneModel& model_;
  Cavity& cavity_;
  std::vector<double> reaches_;     // by neighbour
  std::vector<double> log_masses_;  // by case, with the centre's factors put back
  double log_total_ = 0;
  std::priority_queue<std::pair<double, size_t>> open_;
};

}  // namespace blockdai
