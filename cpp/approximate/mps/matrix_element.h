// The matrix element <opposite| slab |message>, contracted through left and right environments
// without truncation, and the beliefs of the slab's factors. It takes time cubic in the bond for
// each variable.
#pragma once

#include "approximate/mps/slab_operator.h"

namespace blockdai {

// The log of its magnitude. `slab` holds one message already, and `opposite` is the message into
// its other layer. If `joints` has rows, it fills those of the factors outside the pair potentials,
// as weights that may be slightly negative. Throws LostMass and TimeLimitError.
double log_matrix_element(const FactorGraph& model, const SlabOperator& slab, const Mps& opposite,
                          Rows<double>& joints, Pacer& pacer);

}  // namespace blockdai
