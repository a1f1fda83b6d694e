// Importance sampling for a formula that is too hard to count. Each probe draws the first
// decisions, among the branches that have a solution, and counts the components that are then left.
// Its weight is an unbiased estimate of Z: SampleSearch (Gogate and Dechter, 2011), with exact
// parts as in PartialKC (Lai, Meel and Yap, 2023).
//
// The proposal is learned from the probes. It guesses the log count of a component as a sum of one
// term for each Boolean, and adjusts those until a component's guess is the sum of its branches':
// the flow matching of Bengio and others (2021). Were that met everywhere, all weights would be Z.
#pragma once

#include "approximate/sampling/importance.h"
#include "exact/counting/counter.h"

namespace blockdai {

class SampleSearch : public Proposal {
 public:
  // Throws as Formula and Counter do.
  SampleSearch(const FactorGraph& graph, double max_memory, std::uint64_t seed,
               const Deadline& deadline);

  // A probe that runs out of budget is resumed, since dropping slow ones would bias the estimate.
  void run(const Deadline& deadline, const Take& take) override;

 private:
  // The log of the next probe's weight; nothing if the budget runs out first.
  std::optional<double> probe(Budget& budget);
  void draw(Span<Index> states);
  bool tries_to_count(Component component);
  bool decide(Component component, Budget& budget);
  double guess(Component component) const;
  void learn(Component component, const double (&logs)[2]);

  const Formula formula_;
  Counter counter_;
  std::vector<Index> states_;
  Random random_;
  bool is_finished_ = false;     // whether the counter's root holds a whole probe
  double log_chance_ = 0;        // of the probe's decisions so far
  std::vector<double> guesses_;  // each Boolean's term
  std::vector<double> settled_;  // scratch: the chance that a decision settles each Boolean
  std::vector<std::uint8_t> values_;
  double most_booleans_ = 32;               // of a component that it tries to count
  std::vector<std::uint8_t> solutions_[2];  // for each branch
  Counter::Product trial_;
  std::vector<Index> left_[2];  // the Booleans of the components that each branch leaves
};

}  // namespace blockdai
