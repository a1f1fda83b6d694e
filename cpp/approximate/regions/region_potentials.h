// A region's share of the model, with BP's messages on its border. Raised to their counting
// numbers, these multiply to the model exactly, whatever the messages are (Wainwright, Jaakkola and
// Willsky, 2003).
#pragma once

#include "approximate/bp/fixed_point.h"
#include "approximate/regions/region_graph.h"

namespace blockdai {

class RegionPotentials {
 public:
  // Both must outlive it.
  RegionPotentials(const FixedPoint& bp, const RegionGraph& regions);

  // The logs of a table over an outer region, and over an inner one.
  std::vector<double> of_outer(Index a) const { return logs_of(regions.outer[a], factors[a]); }
  std::vector<double> of_inner(Index b) const {
    return logs_of(regions.inner[b], factors_in(regions.inner[b]));
  }

  const FixedPoint& bp;
  const RegionGraph& regions;
  Rows<Index> factors;  // those of several variables that each outer region holds

 private:
  std::vector<Index> factors_in(Indices region) const;
  std::vector<double> logs_of(Indices region, Indices held) const;

  Rows<double> beliefs_;  // by variable: its field, plus the logs of its messages
  Rows<double> ratios_;   // by factor: its logs, less those of its messages
};

}  // namespace blockdai
