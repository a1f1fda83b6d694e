// The sets of variables that GBP takes as its outer regions. Each lists them in ascending order.
#pragma once

#include <optional>

#include "approximate/bp/fixed_point.h"
#include "approximate/regions/region_graph.h"
#include "blocks/graph.h"

namespace blockdai {

// What a region costs besides its table, in entries.
inline constexpr double kEntriesPerRegion = 60;

// The scope of each factor.
Rows<Index> factor_clusters(const FactorGraph& graph);

// Those, and each variable with its neighbours.
Rows<Index> blanket_clusters(const FactorGraph& graph);

// Those of the factors, and the loops of at most `length` variables, as libDAI finds them. Nothing
// if the loops have more than `most_entries` joint states between them. It reads no table.
std::optional<Rows<Index>> all_loop_clusters(const FactorGraph& graph, size_t length,
                                             double most_entries, const Deadline& deadline);

// Those of the factors, and the loops without chords that are strongest at BP's fixed point, up to
// about `most_entries`. Only what a RegionComplex accepts is joined; other factors are loose.
Clusters strong_loop_clusters(const FixedPoint& bp, size_t length, double most_entries,
                              const Deadline& deadline);

}  // namespace blockdai
