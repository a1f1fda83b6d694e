// Inference on a block-tree of any width, with each message held as a matrix product state: the
// boundary-MPS method (Verstraete and Cirac, 2004), on any graph (Chubb, 2021). On a planar model
// it takes time linear in the variables and cubic in the bond.
//
// Layout. Hanging trees are summed out, and breadth-first layers form a chain. Each layer is
// ordered so that few edges cross: by barycentres, by angles in a pivot MDS drawing, or by a planar
// embedding. Edges that still cross are carried as tables.
// Messages. There is a site for each variable of a layer. Its bond has a sector for each of the
// variable's d states, so it has bond * sqrt(d) rows, and as many entries as a plain site.
// Truncation. A message times a layer's factors is compressed without being built, by density
// matrices and a pivoted Cholesky factorisation.
// Gauge. What is large in one message may not be what the other side needs, so each edge's table is
// split between the two to match their moments. A first run, at half the bond or 16, settles that.
// Beliefs come from the two messages around each layer, and log Z is the Bethe estimate. Beyond 1
// GB or max_memory, messages are recomputed from checkpoints. Narrow models go to exact tables.
#pragma once

#include "engines/engine.h"

namespace blockdai {

// It finds its own layers, so blocks make no difference. `settings` must outlive it.
std::unique_ptr<Engine> make_mps_engine(const Settings& settings);

}  // namespace blockdai
