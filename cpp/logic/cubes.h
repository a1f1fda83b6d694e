// A table as a product of a few cubes. A cube picks a set of states on each axis, and so a box of
// entries that are all equal: this is how zeros and repeated values become short clauses (Chavira
// and Darwiche, 2006).
#pragma once

#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

struct Cubes {
  Rows<std::uint8_t> states;    // for each cube, a flag for each state of each axis in turn
  std::vector<size_t> entries;  // for each cube, an entry that has its value
};

// Covers every zero of a table of logs, by cubes that may overlap. Unless `only_zeros`, it also
// covers each other entry below the largest exactly once; those cubes may reach over zeros. Cubes
// are grown greedily, so they are large but not the fewest.
Cubes cover_by_cubes(Span<const double> logs, Indices sizes, bool only_zeros, Pacer& pacer);

}  // namespace blockdai
