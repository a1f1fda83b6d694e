#include "approximate/sampling/replicas.h"

#include "approximate/sampling/block_gibbs.h"
#include "approximate/sampling/label_replicas.h"
#include "approximate/sampling/spin_replicas.h"

namespace blockdai {

std::unique_ptr<ReplicaMaker> make_replica_maker(const FactorGraph& graph, Index m) {
  if (suits_spins(graph)) return make_spin_maker(graph);
  return m == 1 && suits_labels(graph) ? make_label_maker(graph) : make_block_gibbs_maker(graph, m);
}

}  // namespace blockdai
