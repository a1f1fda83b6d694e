// What a search for the most probable states returns.
#pragma once

#include "support/rows.h"

namespace blockdai {

// Scores are natural logs of the product of all factors, summed over the summed variables.
struct Assignment {
  std::vector<Index> states;  // of all variables; those of summed ones mean nothing
  double log_score = 0;
  double upper_bound = 0;  // no states score higher
  bool exact = true;       // the two meet
  bool score_is_exact = true;
  bool interrupted = false;
};

}  // namespace blockdai
