// The most probable assignment, and marginal MAP: exact where elimination fits (Dechter, 1999), and
// else the best that an anytime search finds, with an upper bound.
#pragma once

#include "engines/request.h"
#include "model/assignment.h"

namespace blockdai {

// Sums over the variables that `is_summed` flags, if any, and maximises over the others. The
// request's limit bounds the variables that annealing draws at once, and the tables of block
// ascent. The score is minus infinity if it found no valid states in time.
Assignment most_probable(const FactorGraph& model, const Evidence& evidence, const Request& request,
                         Flags is_summed = {});

// The same under a deadline. Unless variables are summed, `visit` is then shown other good
// assignments that the search came across.
using Visit = std::function<void(std::vector<Index>)>;
Assignment most_probable_until(const Deadline& deadline, const FactorGraph& model,
                               const Evidence& evidence, const Request& request, Flags is_summed,
                               const Visit& visit = {});

}  // namespace blockdai
