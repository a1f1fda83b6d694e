// BP on blocks of any size: one pass each way on a tree, and sweeps elsewhere.
#pragma once

#include "approximate/bp/block_plan.h"
#include "approximate/bp/driver.h"

namespace blockdai {

// Runs a plan in plain weights, and again in logs if those break down. If `block_beliefs` is set,
// it gets a table over the variables of each of the plan's positions.
Answer block_bp(const BlockPlan& plan, const FactorGraph& graph, const Settings& settings,
                WarmStart& start, const Deadline& deadline, Rows<double>* block_beliefs);

}  // namespace blockdai
