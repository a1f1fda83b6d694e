// The plan of BP on blocks. It depends on the structure alone.
#pragma once

#include "approximate/bp/transfer_operators.h"
#include "blocks/factor_groups.h"
#include "tables/contraction.h"

namespace blockdai {

// Blocks are numbered by their position in the order of updates. A side is an edge of the lifted
// factor graph, between a block and a group of factors that joins it to others. Its boundary is the
// block's variables that the group touches. Its cavity is the block-to-factor message: the block's
// belief without that group's message, marginalised onto the boundary.
struct BlockPlan {
  // If needed() comes out above `max_memory`, the plan cannot be run.
  BlockPlan(const FactorGraph& graph, const Partition& partition, double max_memory,
            const Deadline& deadline);

  // The bytes that a run allocates, and those that the plan itself takes.
  double needed(int threads) const { return shared_bytes + threads * thread_bytes; }
  double bytes() const { return contractions.bytes() + 200.0 * boundaries.size(); }
  // The joint states of a side's boundary.
  size_t cavity_size(Index side) const { return cavity_places[side + 1] - cavity_places[side]; }

  // A side whose table has at most so many entries above zero is faster as a list of those.
  static size_t most_terms(size_t entries) { return std::clamp<size_t>(entries / 2, 16, 4096); }

  bool is_tree;
  bool has_terms;  // the blocks are single variables, whose messages come from TermLists
  FactorGroups groups;
  std::uint64_t layout = 2;
  double shared_bytes = 0, thread_bytes = 0;

  // By position. On a tree the order is breadth-first, and one phase holds it all.
  std::vector<size_t> phase_starts;
  Rows<Index> variables, own_factors;
  std::vector<Index> first_side;
  std::vector<size_t> block_places;  // of the tables over whole blocks

  // By side.
  Rows<Index> boundaries, sources;  // sources are the group's other sides
  std::vector<size_t> cavity_places;
  TransferOperators transfers;

  Rows<Index> sides_of_group;
  Contractions contractions;  // a cluster for each position
  std::vector<Index> block_views, side_views;
  size_t largest_block = 0, largest_source = 0, most_incoming = 0;

 private:
  std::vector<Index> order_blocks(Index block_count);
  void find_sides(const FactorGraph& graph, const Partition& partition, Indices order);
  void measure(const FactorGraph& graph, double max_memory, const Deadline& deadline);

  std::vector<Index> group_of_side_;
};

}  // namespace blockdai
