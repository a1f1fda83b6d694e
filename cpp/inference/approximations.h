// The approximate solvers that infer chooses among.
#pragma once

#include "engines/engine.h"
#include "inference/mixture.h"

namespace blockdai {

// Damped native BP on blocks of at most `states` states, clustered by loops.
BranchSolver block_bp_solver(double states, const Settings& settings);

// Damped IJGP along `order`, with clusters of at most `entries` entries.
BranchSolver ijgp_solver(Indices order, double entries, const Settings& settings);

}  // namespace blockdai
