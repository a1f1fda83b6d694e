// Quadratic unconstrained binary optimisation, in qbsolv's format and in dimod's COO text. See
// docs/formats.md.
#pragma once

#include <string_view>

#include "model/factor_graph.h"

namespace blockdai {

// A model in logs, whose score is minus the file's energy. Variables are 0 or 1 unless the file
// says that they are spins, and state 0 is then the spin -1. Throws FormatError.
FactorGraph read_qubo(std::string_view source);

}  // namespace blockdai
