// The region graph of the cluster variation method (Kikuchi, 1951; Yedidia, Freeman and Weiss,
// 2005). Outer regions are given. Inner regions are their intersections, and each has a counting
// number such that every variable and factor counts once in all.
#pragma once

#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

// Sets of variables, each in ascending order. Joined ones must agree on all that they share. A
// loose one agrees with the others on single variables only, as a factor does in BP.
struct Clusters {
  Rows<Index> joined, loose;
};

struct RegionGraph {
  // Clusters within a joined one are left out.
  RegionGraph(const Clusters& clusters, Index variable_count, const Deadline& deadline);

  Rows<Index> outer, inner;
  Index first_loose;                     // of the outer regions
  std::vector<double> counting_numbers;  // of the inner regions; an outer one has 1
  Rows<Index> links;                     // the outer regions that contain each inner one
};

}  // namespace blockdai
