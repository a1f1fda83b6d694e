#include "inference/approximations.h"

#include "blocks/elimination.h"
#include "blocks/loops/loops.h"
#include "engines/ijgp/propagation.h"

namespace blockdai {

BranchSolver block_bp_solver(double states, const Settings& settings) {
  Settings bp = settings;
  bp.algorithm = Algorithm::parse("BP[damping=0.3,tol=1e-6,maxiter=500]");
  return [=](const FactorGraph& piece, Indices, const Deadline& deadline) {
    const Partition blocks =
        states < 4 ? Partition::singletons(piece.variable_count())
                   : cluster_by_loops(piece, {piece.variable_count(), states}, deadline);
    return make_engine("native", bp)->solve(piece, blocks, deadline);
  };
}

BranchSolver ijgp_solver(Indices order, double entries, const Settings& settings) {
  const Stopping kStopping{1e-4, 200, getenv("DAMP") ? atof(getenv("DAMP")) : 0.3};
  return [=, steps = steps_of(order)](const FactorGraph& piece, Indices originals,
                                      const Deadline& deadline) {
    JoinGraph joins(piece, induced_order(steps, originals), {piece.variable_count(), entries},
                    deadline);
    require_memory("IJGP", joins.needed(piece), settings.max_memory);
    joins.plan_contractions(piece);
    return propagate(joins, piece, {false, settings.joints}, kStopping, deadline);
  };
}

}  // namespace blockdai
