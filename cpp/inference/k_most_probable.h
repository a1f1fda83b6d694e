// The k most probable assignments. A narrow model is ranked exactly. On a wide one they are the
// best of what the search visited and of its neighbours, with ranks proved as far as time allows.
#pragma once

#include "inference/most_probable.h"

namespace blockdai {

struct Ranking {
  // All different, the best first. One is exact if its rank is proved, and no assignment of its
  // rank scores above its upper bound.
  std::vector<Assignment> members;
  bool is_whole = false;  // it has k members, or no more have a weight above zero
};

// The arguments are those of most_probable. After Ctrl-C it returns what it has, if anything.
Ranking k_most_probable(const FactorGraph& model, const Evidence& evidence, size_t k,
                        const Request& request, Flags is_summed = {});

}  // namespace blockdai
