// Models and beliefs, between our types and libDAI's.
#pragma once

#include <dai/daialg.h>

#include "engines/engine.h"

namespace blockdai {

// Variable v gets label v. Tables far from 1 are rescaled; `log_scale` gains what was taken out.
dai::FactorGraph to_libdai(const FactorGraph& graph, double& log_scale);

// Copies the current beliefs into `answer`. False if one is not a distribution.
bool read_beliefs(const dai::InfAlg& algorithm, const FactorGraph& graph, Query query,
                  Answer& answer);

}  // namespace blockdai
