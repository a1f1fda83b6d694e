// Builds libDAI's algorithms so that each does what its name and options say.
#pragma once

#include <dai/daialg.h>

#include <memory>

#include "engines/engine.h"

namespace blockdai {

// Throws OptionError if libDAI's algorithm cannot take a model of this shape.
void check_supported(const Algorithm& algorithm, const FactorGraph& graph);

// `graph` is connected, and for TRWBP has no repeated scope. It seeds this thread's generator.
std::unique_ptr<dai::InfAlg> make_algorithm(const Settings& settings, const dai::FactorGraph& graph,
                                            bool log_domain);

}  // namespace blockdai
