// qbsolv's format for quadratic unconstrained binary optimisation. See docs/formats.md.
#pragma once

#include <string_view>

#include "model/factor_graph.h"

namespace blockdai {

// A model in logs, whose score is minus the file's objective. Throws FormatError.
FactorGraph read_qubo(std::string_view source);

}  // namespace blockdai
