#include "engines/clusterings.h"

#include "blocks/block_graph.h"
#include "blocks/loops/loops.h"
#include "elimination/root_heuristics.h"
#include "support/errors.h"
#include "support/words.h"

namespace blockdai {

Clustering named_clustering(const std::string& name, const std::string& root, std::uint64_t seed) {
  choose_root({}, root);  // refuses an unknown heuristic before any work
  if (same_word(name, "loops")) return {.run = cluster_by_loops, .reads_tables = true};
  const bool at_random = same_word(name, "random");
  if (!at_random && !same_word(name, "bfs")) {
    throw OptionError(
        text("unknown clustering '", name,
             "'; choose from bfs, loops, random, partition, or give a list of blocks"));
  }
  return {.run = [=](const FactorGraph& model, BlockLimit limit, const Deadline&) {
    const Graph graph = interaction_graph(model);
    const std::vector<Index> first = choose_root(graph, root);
    return at_random ? random_block_graph(graph, model.cardinalities, limit, first, seed)
                     : block_graph(graph, model.cardinalities, limit, first);
  }};
}

}  // namespace blockdai
