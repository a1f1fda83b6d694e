// Guaranteed bounds on log Z of a connected model of two or more variables.
#pragma once

#include "model/factor_graph.h"
#include "support/deadline.h"

namespace blockdai {

// The log of the joint states, plus that of each table's largest entry.
double crude_upper_bound(const FactorGraph& graph);

// Weighted mini-bucket elimination (Liu and Ihler, 2011), with equal weights and one pass of moment
// matching. A mini-bucket has at most `states` entries, and the time is linear in those. It is log
// Z if no bucket is split. The model has no rules. Only the first `summed` variables of the order
// are summed out; over the others, it bounds the maximum. Throws TooLargeError and TimeLimitError.
double mini_bucket_upper_bound(const FactorGraph& graph, Indices order, Index summed, double states,
                               double max_memory, const Deadline& deadline);

// The least mini-bucket bound that the time and memory allow, trying eight times the states each
// time. Infinite if they allow none.
double growing_upper_bound(const FactorGraph& graph, Indices order, Index summed, double max_memory,
                           const Deadline& deadline);

// The mean-field bound (Jordan and others, 1999). It starts from a valid assignment that follows
// `beliefs`, and sweeps until it settles or the time is up. A model with rules gets that
// assignment's score alone. Minus infinity if it finds no valid assignment. Throws
// ImpossibleEvidenceError if there is none.
double mean_field_lower_bound(const FactorGraph& graph, const Rows<double>& beliefs,
                              double max_memory, const Deadline& deadline);

}  // namespace blockdai
