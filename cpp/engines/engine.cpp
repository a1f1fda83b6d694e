#include "engines/engine.h"

namespace blockdai {

Query Settings::query() const {
  return {.maximise = algorithm.has("inference", "MAXPROD"), .joints = joints};
}

Stopping Settings::stopping() const {
  return {.tol = algorithm.number("tol"),
          .max_sweeps = static_cast<std::int64_t>(algorithm.number("maxiter")),
          .damping = algorithm.number("damping")};
}

bool has_room_for_copies(const FactorGraph& piece, double max_memory) {
  constexpr double kCopies = 8, kMostEntries = 1 << 24;
  const double entries = piece.table_entries();
  return !piece.is_mostly_shared() ||
         (entries <= kMostEntries && kCopies * sizeof(double) * entries <= max_memory);
}

}  // namespace blockdai
