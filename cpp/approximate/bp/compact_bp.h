// BP on single variables that never writes out a shared table or a rule. It holds one message for
// each edge of the factor graph, and a sweep is linear in the labels of a band and in the variables
// of a rule.
#pragma once

#include "approximate/bp/driver.h"

namespace blockdai {

// The bytes that it needs.
double compact_bp_memory(const FactorGraph& model, bool joints);

// `settings` names BP. It cannot maximise through a noisy rule. Throws ImpossibleEvidenceError and
// TimeLimitError.
Answer compact_bp(const FactorGraph& model, const Settings& settings, WarmStart& start,
                  const Deadline& deadline);

// The same from near some marginals, so that it finds their fixed point if it has several.
Answer compact_bp_from(const FactorGraph& model, const Rows<double>& marginals, Settings settings,
                       const Deadline& deadline);

}  // namespace blockdai
