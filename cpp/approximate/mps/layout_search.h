// Finds a root, and an order within each layer, under which few factors cross.
#pragma once

#include "approximate/mps/layout.h"
#include "support/deadline.h"

namespace blockdai {

struct CostedLayout {
  Layout layout;
  double cost;  // the mean over steps of the squared states carried; 1 if nothing crosses
};

// For a connected model. It tries several far-apart roots. Each layer starts in the order that a
// drawing of the graph gives it, which barycentres and swaps then improve (Sugiyama, Tagawa and
// Toda, 1981). It takes about linear time. Given `across`, it takes roots from the middle layers of
// that layout, so that the new layers cross the old. Throws TimeLimitError.
CostedLayout find_layout(const FactorGraph& model, const Deadline& deadline,
                         const Layout* across = nullptr);

}  // namespace blockdai
