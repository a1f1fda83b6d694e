#include "blocks/loops.h"
namespace blockdai {
Partition cluster_by_loops(const FactorGraph& model, BlockLimit, const Deadline&) {
  return Partition::singletons(model.variable_count());
}
}  // namespace blockdai
