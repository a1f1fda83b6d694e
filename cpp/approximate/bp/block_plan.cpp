#include "approximate/bp/block_plan.h"

#include "approximate/bp/colouring.h"
#include "support/random.h"

namespace blockdai {

// Single variables keep their factors apart, as they do in libDAI.
BlockPlan::BlockPlan(const FactorGraph& graph, const Partition& partition, double max_memory,
                     const Deadline& deadline)
    : is_tree(is_forest(graph, partition)),
      has_terms(!is_tree && partition.is_trivial() && graph.table_entries() < 1e7),
      groups(graph, partition, is_tree || !partition.is_trivial()) {
  find_sides(graph, partition, order_blocks(partition.size()));
  measure(graph, max_memory, deadline);
  if (needed(1) > max_memory) return;

  transfers.place_offsets(graph);
  block_places = cavity_places = {0};
  for (Index p = 0; p < variables.size(); ++p) {
    block_places.push_back(block_places.back() + static_cast<size_t>(graph.states(variables[p])));
    for (Index side = first_side[p]; side < first_side[p + 1]; ++side) {
      cavity_places.push_back(cavity_places.back() +
                              static_cast<size_t>(graph.states(boundaries[side])));
    }
    if (partition.is_trivial()) continue;
    contractions.add_cluster(variables[p], graph.cardinalities);
    block_views.push_back(contractions.add_view(variables[p], graph.cardinalities));
    for (Index side = first_side[p]; side < first_side[p + 1]; ++side) {
      side_views.push_back(contractions.add_view(boundaries[side], graph.cardinalities));
    }
  }
  layout = mix_all(mix_all(mix_all(layout, cavity_places), boundaries.values), sources.values);
}

std::vector<Index> BlockPlan::order_blocks(Index block_count) {
  if (!is_tree) {
    Rows<Index> colours = colour_classes(block_count, groups.blocks);
    phase_starts = std::move(colours.offsets);
    return std::move(colours.values);
  }
  const Rows<Index> groups_of = transpose(groups.blocks, block_count);
  std::vector<Index> order{0};
  std::vector<bool> crossed(groups.size());
  for (size_t head = 0; head < order.size(); ++head) {
    const Index block = order[head];
    for (Index g : groups_of[block]) {
      if (crossed[g]) continue;
      crossed[g] = true;
      std::copy_if(groups.blocks[g].begin(), groups.blocks[g].end(), std::back_inserter(order),
                   [&](Index other) { return other != block; });
    }
  }
  phase_starts = {0, order.size()};
  return order;
}

void BlockPlan::find_sides(const FactorGraph& graph, const Partition& partition, Indices order) {
  const Rows<Index> groups_of = transpose(groups.blocks, partition.size());
  std::vector<Index> touched_by(graph.variable_count(), -1);
  for (Index block : order) {
    variables.push_back(partition.blocks[block]);
    first_side.push_back(boundaries.size());
    for (Index g : groups_of[block]) {
      const Indices factors = groups.factors[g];
      if (groups.blocks[g].size() == 1) {
        own_factors.values.insert(own_factors.values.end(), factors.begin(), factors.end());
        continue;
      }
      for (Index f : factors) {
        for (Index v : graph.scopes[f]) touched_by[v] = g;
      }
      for (Index v : partition.blocks[block]) {
        if (touched_by[v] == g) boundaries.values.push_back(v);
      }
      boundaries.end_row();
      group_of_side_.push_back(g);
    }
    own_factors.end_row();
  }
  first_side.push_back(boundaries.size());
  sides_of_group = group_by_label(group_of_side_, groups.size());
  for (Index side = 0; side < boundaries.size(); ++side) {
    for (Index other : sides_of_group[group_of_side_[side]]) {
      if (other != side) sources.values.push_back(other);
    }
    sources.end_row();
  }
}

void BlockPlan::measure(const FactorGraph& graph, double max_memory, const Deadline& deadline) {
  constexpr double kEntry = sizeof(double), kPerSide = 200, kPerTerm = 32,
                   kLargestIndexTable = 2048, kUnaddressable = 1e14;
  double entries = graph.table_entries(), views = 0, block = 0, source_states = 0, incoming = 0;
  for (Index p = 0; p < variables.size(); ++p) {
    const double states = graph.states(variables[p]);
    double cavities = 0;
    for (Index side = first_side[p]; side < first_side[p + 1]; ++side)
      cavities += graph.states(boundaries[side]);
    entries += states + cavities;
    views += (first_side[p + 1] - first_side[p] + 1) *
             (kPerSide + std::min(kLargestIndexTable, 4 * states));
    block = std::max(block, states);
    incoming = std::max(incoming, cavities);
  }
  shared_bytes = kEntry * entries + views;
  if (shared_bytes > std::min(max_memory, kUnaddressable)) return;

  std::vector<Index> source;
  Pacer pacer(deadline);
  for (Index side = 0; side < boundaries.size(); ++side) {
    source.clear();
    for (Index other : sources[side])
      source.insert(source.end(), boundaries[other].begin(), boundaries[other].end());
    pacer.did(64 * source.size());
    source_states = std::max(source_states, graph.states(source));
    transfers.add(graph, groups.factors[group_of_side_[side]], source, boundaries[side]);
    const auto weights = static_cast<size_t>(transfers.work(side));
    if (has_terms) shared_bytes += kPerTerm * std::min(weights, most_terms(weights));
  }
  shared_bytes += kEntry * transfers.weight_entries();
  thread_bytes = kEntry * (block + source_states + 2 * incoming + 2 * transfers.scratch_entries());
  largest_block = static_cast<size_t>(block);
  largest_source = static_cast<size_t>(std::min(source_states, kUnaddressable));
  most_incoming = static_cast<size_t>(incoming);
}

}  // namespace blockdai
