// Barren variables (Shachter, 1986): those that sum out to 1, and so bear on no question about the
// others. They are found from the tables, so the model needs no directions. Finding them takes time
// linear in the model, and a question then costs about as much as the part that it needs.
#pragma once

#include <optional>

#include "model/domains.h"

namespace blockdai {

// By so much a row that was meant to sum to 1 may miss it, from rounding alone.
inline constexpr double kRoundingOfRow = 1e-14;

// A part of a model, with the evidence and the targets in its own numbering.
struct AncestralModel {
  FactorGraph graph;
  Evidence evidence;
  std::vector<Index> targets;
  std::vector<Index> originals;  // of its variables
};

class Ancestry {
 public:
  // `full` must outlive it. A sum may miss 1 by `tolerance`, since published networks have rows
  // such as three times 0.3333333. Misses add up, so once they come to `most_slack` it takes no
  // further sum that misses for 1.
  explicit Ancestry(const FactorGraph& full, double tolerance = 1e-6, double most_slack = 2e-5);

  // The model without the barren variables that are neither targets nor observed, nor ancestors of
  // those. Z and the marginals stay as they were. Throws ModelError for bad evidence.
  AncestralModel of(Indices targets, const Evidence& evidence) const;

  // The factor that sums to 1 over `v`, or -1.
  Index conditional_of(Index v) const { return own_factors_[v]; }

  std::vector<Index> leaves_first;  // the variables that have one, each before its parents
  double slack = 0;                 // the most by which dropping them can move log Z

 private:
  const FactorGraph& full_;
  std::vector<Index> own_factors_;  // the conditional of each variable, or -1
  std::vector<Index> other_factors_, other_variables_;
};

// The arrows of a Bayesian network, as its tables show them.
struct Directions {
  // Nothing unless each factor is the conditional of one variable, and there is no cycle.
  static std::optional<Directions> of(const FactorGraph& model);

  // Guaranteed bounds on the log of the evidence's probability.
  std::pair<double, double> bounds(const Evidence& evidence) const;

  std::vector<Index> ranks;  // of each variable; a parent's is below its child's
  double slack;              // as in Ancestry
};

}  // namespace blockdai
