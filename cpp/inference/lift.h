// The two halves of generalize, for an algorithm that is not ours: up to the lifted model, and
// back.
#pragma once

#include "blocks/lifting.h"
#include "inference/blocked.h"

namespace blockdai {

class Lift {
 public:
  // Of the request it reads the blocks and the memory. `model` must outlive it. Throws
  // ImpossibleEvidenceError and TooLargeError.
  Lift(const FactorGraph& model, const Evidence& evidence, const Request& request);

  // The lifted model, whose Z is that of the model with its evidence. It holds logs if the model
  // does, or if weights would leave the range of a double.
  FactorGraph make_graph();
  // The model's variables in each block, ascending. Its states run row-major over those, and then
  // over any auxiliary variables of rules.
  Rows<Index> blocks() const;

  // From an answer for the lifted model. Joints across blocks are NaN unless it has them.
  Result lower(Answer answer, Query query) const;

  Index block_size;

 private:
  const FactorGraph& model_;
  Settings settings_;
  Prepared prepared_;
  Blocked blocked_;
  Lifting lifting_;
  double log_constant_ = 0;  // of the evidence, which went into the lifted tables
};

}  // namespace blockdai
