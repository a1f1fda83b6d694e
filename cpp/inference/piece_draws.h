// Draws from one piece. They are exact where the planner has a means, or rejection along a
// network's arrows is quick. Otherwise they come from tempering, or are resampled from weighted
// samples.
#pragma once

#include "approximate/sampling/forward.h"
#include "inference/prepare.h"
#include "inference/sample.h"

namespace blockdai {

struct DrawJob {
  const Settings& settings;
  double work;  // that it plans for
  const Deadline& deadline;
  const Columns& columns;
  OnProgress on_progress;
};

// Fills the columns, and notes in `samples` if they are not exact. `piece` is one of `prepared`.
void draw_piece(const Piece& piece, const Prepared& prepared, const DrawJob& job, Samples& samples);

}  // namespace blockdai
