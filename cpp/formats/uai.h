// The model format of the UAI competitions. See docs/formats.md.
#pragma once

#include <string>
#include <string_view>

#include "model/factor_graph.h"

namespace blockdai {

struct UaiModel {
  FactorGraph graph;
  size_t stray_line = 0;  // where ignored tokens begin, or 0
};

// Throws FormatError.
UaiModel read_uai(std::string_view source, bool is_log);

// The entries go out as they are held: as logs if the graph is in logs.
std::string write_uai(const FactorGraph& graph);

}  // namespace blockdai
