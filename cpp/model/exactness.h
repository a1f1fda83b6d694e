// The one place that decides whether the marginals of an exact method may be called exact.
#pragma once

#include "model/answer.h"

namespace blockdai {

// How far rounding may move the log of a probability in exact inference on a piece, given
// its log Z. Engines divide each table by its largest entry, so what counts is how far below those
// the likely assignments lie: huge logs that cannot all be avoided drown the small ones.
double rounding_in_logs(const FactorGraph& piece, double log_z);

// Beyond this much of it, an answer is not called exact.
inline constexpr double kLargestExactRounding = 1e-6;

// Takes `exact` back if that rounding could show, and records it in `answer.rounding`.
void certify(const FactorGraph& piece, Answer& answer);

}  // namespace blockdai
