// What is left of a rule once some of its variables are fixed.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// `fixed` has a state, or -1, for each variable of the rule, and `scope` the free ones as `into`
// numbers them. Adds a smaller rule to `into`, or tables over single variables, or nothing, and
// returns the log of the constant that remains. Throws ImpossibleEvidenceError if that is 0.
double add_conditioned_rule(const Rule& rule, Indices fixed, Indices scope, FactorGraph& into);

}  // namespace blockdai
