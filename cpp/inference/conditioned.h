#pragma once

#include "model/restriction.h"

namespace blockdai {

// A variable in no factor can have more states than memory holds. Throws TooLargeError.
void require_room_for_marginals(const FactorGraph& model, double max_memory);

// A model given its evidence. `full` must outlive it.
class Conditioned {
 public:
  // With `pruned`, states that zeros rule out are dropped as well. Either way, it throws
  // ImpossibleEvidenceError if that would leave a variable with none.
  Conditioned(const FactorGraph& full, const Evidence& evidence, bool pruned,
              const Deadline& deadline);

  const FactorGraph& graph() const { return restriction_.graph(); }
  const Restriction& restriction() const { return restriction_; }
  // The model times the likelihoods of its soft evidence.
  const FactorGraph& weighted() const { return weighted_ ? *weighted_ : full_; }

  Answer expand(Answer answer, Query query) const;

 private:
  const FactorGraph& full_;
  std::optional<FactorGraph> weighted_;
  Restriction restriction_;
};

}  // namespace blockdai
