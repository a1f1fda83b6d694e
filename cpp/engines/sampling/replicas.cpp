#include "engines/sampling/replicas.h"

#include "engines/sampling/block_gibbs.h"
#include "engines/sampling/label_replicas.h"
#include "engines/sampling/spin_replicas.h"

namespace blockdai {

std::unique_ptr<ReplicaMaker> make_replica_maker(const FactorGraph& graph, Index m) {
  if (suits_spins(graph)) return make_spin_maker(graph);
  return m == 1 && suits_labels(graph) ? make_label_maker(graph) : make_block_gibbs_maker(graph, m);
}

}  // namespace blockdai
