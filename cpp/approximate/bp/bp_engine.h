// Loopy belief propagation (Pearl, 1988) on a block-graph, with the Bethe estimate of log Z
// (Yedidia, Freeman and Weiss, 2005). It has the fixed points of BP on the lifted model, but never
// builds that model: a sweep costs about the states of each block times its variables.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// BP on blocks without the lifted tables. It has the fixed points of libDAI's BP on them.
// Throws OptionError for an order of updates other than SEQFIX. `settings` must outlive it.
std::unique_ptr<Engine> make_bp_engine(const Settings& settings);

// One run of that engine. `beliefs` gets a table over the variables of each block.
Answer bp_with_block_beliefs(const FactorGraph& piece, const Partition& blocks,
                             const Settings& settings, const Deadline& deadline,
                             Rows<double>& beliefs);

}  // namespace blockdai
