// DIMACS CNF, with the XOR lines and the weights of model counters. See docs/formats.md.
#pragma once

#include <string_view>

#include "model/factor_graph.h"

namespace blockdai {

// A table of zeros and ones, or a rule, for each clause, and one for each variable that has
// weights, so that Z is the formula's weighted count of models. Variable v of the file is v - 1
// here, and state 1 is true. Throws FormatError, also for a projected count.
FactorGraph read_cnf(std::string_view source);

}  // namespace blockdai
