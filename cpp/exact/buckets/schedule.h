// When each message of a bucket tree is made, where it lies, and which are made again. Checkpoints
// trade a logarithmic factor of time for memory (Binder, Murphy and Russell, 1997).
#pragma once

#include "support/rows.h"

namespace blockdai {

// A bucket sends its message to its parent, or backward, to its children.
struct Action {
  Index bucket;
  bool backward;
  // In the arena: where a forward action writes its message. A backward action writes one for each
  // child, at Schedule::places from this position on.
  size_t place;
};

// The actions in order, over one arena of `arena_entries`.
struct Schedule {
  std::vector<Action> actions;  // no backward action comes before the root's forward one
  std::vector<size_t> places;
  size_t arena_entries = 0;
};

// Buckets are in post-order, with the root last. `sizes` are those of their messages. Messages are
// kept if `max_entries` allows, and otherwise recomputed from checkpoints. If even that is too
// much, the result is the smallest schedule found.
Schedule make_schedule(Indices parents, const Rows<Index>& children,
                       const std::vector<size_t>& sizes, double max_entries);

}  // namespace blockdai
