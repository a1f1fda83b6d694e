// The first step of every call: applying the evidence.
#pragma once

#include "model/restriction.h"

namespace blockdai {

// A variable in no factor can have more states than memory holds. Throws TooLargeError.
void require_room_for_marginals(const FactorGraph& model, double max_memory);

// Whether states that zeros rule out are dropped, besides those that the evidence does.
enum class Pruning { kOff, kOn };

// The log of the product of all factors and likelihoods at an assignment.
double log_score(const FactorGraph& model, const Evidence& evidence, Indices states);

// A model given its evidence, and rid of huge logs where that changes nothing. `full` must outlive
// it.
class Conditioned {
 public:
  // Throws ImpossibleEvidenceError if pruning would leave a variable with no state.
  Conditioned(const FactorGraph& full, const Evidence& evidence, Pruning pruning,
              const Deadline& deadline);

  // Over the variables and states that remain.
  const FactorGraph& graph() const { return restriction_.graph(); }
  const Restriction& restriction() const { return restriction_; }
  // What the log scores of graph() lack.
  double log_constant() const { return log_offset_ + restriction_.log_constant(); }

  // From an answer for graph() to one for the full model.
  Answer expand(Answer answer, Query query) const;

 private:
  Restriction restrict(const Evidence& evidence, Pruning pruning, const Deadline& deadline);

  const FactorGraph& full_;
  std::optional<FactorGraph> changed_;  // with the likelihoods, and without huge logs
  double log_offset_ = 0;
  Restriction restriction_;
};

}  // namespace blockdai
