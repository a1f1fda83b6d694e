// Which regions GBP can be trusted with. Think of each region as a solid simplex over its
// variables. Where simplices enclose a cavity, like the six faces of a cube, GBP counts twice the
// entropy of those variables changing together, and rare joint changes come out far too likely. So
// a region is accepted only if it closes no such surface. For loops, this is the linear
// independence of Gelfand and Welling (2012).
#pragma once

#include <map>

#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

class RegionComplex {
 public:
  // `pacer` must outlive it.
  RegionComplex(Index variable_count, Pacer& pacer) : at_(variable_count), pacer_(pacer) {}

  // Adds a region, whose variables ascend. False, with nothing added, if it would close a surface.
  bool add(Indices region);

 private:
  using Cycle = std::vector<Index>;  // its edges, in ascending order
  // The sums over GF(2) of some cycles, in echelon form: each is filed under its last edge.
  using Cycles = std::map<Index, Cycle>;

  Cycle border(Index a, Index b, Index c);
  // Enters a cycle, and returns where. -1 if it is a sum of those there.
  Index enter(Cycle cycle, Cycles& cycles);

  Rows<Index> regions_;
  std::vector<std::vector<Index>> at_;  // the regions of each variable
  std::map<std::pair<Index, Index>, Index> edges_;
  Cycles filled_;  // the borders of all triangles within a region
  Pacer& pacer_;
};

// Whether it would refuse one of these regions, taken from the largest.
bool closes_a_surface(const Rows<Index>& regions, Index variable_count, const Deadline& deadline);

}  // namespace blockdai
