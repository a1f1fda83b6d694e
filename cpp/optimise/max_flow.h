// Maximum flow by two search trees that are kept between augmentations (Boykov and Kolmogorov,
// 2004). On images it takes about linear time. One network serves many runs, and a run can begin
// from any flow: give it that flow's residual capacities.
#pragma once

#include <deque>

#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

class MaxFlow {
 public:
  // `ends` has two nodes for each edge.
  MaxFlow(Index nodes, Indices ends);
  static double memory(double nodes, double edges) { return 48 * nodes + 48 * edges; }

  // Both are set before a run, and are residuals after it. An excess is the capacity from the
  // source if it is positive, and else to the sink.
  double& capacity(size_t edge, bool is_backward) {
    const Index arc = places_[edge];
    return arcs_[is_backward ? arcs_[arc].reverse : arc].capacity;
  }
  double& excess(Index node) { return nodes_[node].excess; }

  // Throws TimeLimitError, and ImpossibleEvidenceError if every cut is infinite.
  void run(Pacer& pacer);
  // Of the minimum cut with the fewest nodes on the sink's side.
  bool is_with_sink(Index node) const {
    return nodes_[node].parent != kFree && nodes_[node].is_sink;
  }

 private:
  static constexpr Index kFree = -1, kRoot = -2, kOrphan = -3;
  struct Arc {
    Index head, reverse;
    double capacity;
  };
  struct Node {
    double excess = 0;
    Index first_arc = 0, parent = kFree;  // the arc to it
    Index stamp = 0, depth = 0;           // its distance from its root, as of that augmentation
    bool is_sink = false, is_active = false;
  };

  // Of the direction in which a tree of that kind grows along the arc.
  double& outward(Index arc, bool is_sink) {
    return arcs_[is_sink ? arcs_[arc].reverse : arc].capacity;
  }
  void activate(Index node);
  Index grow(Index node);
  void augment(Index bridge);
  Index depth_of(Index node);
  void adopt(Index node);

  std::vector<Node> nodes_;  // and one more, for the end of the last one's arcs
  std::vector<Arc> arcs_;
  std::vector<Index> places_;
  std::deque<Index> active_, orphans_;
  Index time_ = 0;
  size_t steps_ = 0;  // along the trees, and not yet counted as work
};

}  // namespace blockdai
