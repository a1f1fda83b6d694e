// Sum-product BP on a pairwise model whose variables all have the same few states. It computes in
// single precision where the tolerance allows that.
#pragma once

#include "approximate/bp/driver.h"
#include "approximate/bp/label_plan.h"

namespace blockdai {

// Nothing unless the model and the settings suit it, and it fits their memory.
std::optional<LabelModel> as_label_model(const FactorGraph& graph, const Settings& settings);
// The bytes that a run allocates.
double label_bp_memory(const FactorGraph& graph, const LabelModel& model, const Settings& settings);

// Nothing if a variable's own factors are too extreme for it, or if the messages to start from are
// another kernel's. Throws TimeLimitError if no sweep ends in time.
std::optional<Answer> label_bp(const FactorGraph& graph, LabelModel model, const Settings& settings,
                               WarmStart& start, const Deadline& deadline);

}  // namespace blockdai
