// The overlap (inner product) of the two messages at one layer, and the gauge between them. Each
// call takes time cubic in the bond for each variable, and throws LostMass.
#pragma once

#include "approximate/mps/mps.h"

namespace blockdai {

// Returns the log of the overlap's magnitude. Row v of `pairs`, for each v of `layer`, gets the
// unnormalised belief over the scope of v's pair potential. It may be slightly negative.
double overlap(const Mps& forward, const Mps& backward, Indices layer, Rows<double>& pairs);

// Improves the gauge. A truncation errs by a share of its message's norm, so the relative error in
// Z grows with the product of the two norms over their overlap. This finds weights on each pair
// that lessen that product when they multiply `forward` and divide `backward`. At the minimum the
// two squared messages have the same pair marginals, as in moment matching (Liu and Ihler, 2011).
// It adds `step` times the weights' logs to the rows of `gauge`.
void balance(Mps forward, Mps backward, Indices layer, double step, Rows<double>& gauge);

}  // namespace blockdai
