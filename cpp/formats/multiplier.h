// The number by which a preprocessor says that a formula's count must be multiplied.
#pragma once

#include <optional>
#include <vector>

#include "formats/tokens.h"

namespace blockdai {

// Reads a line such as "6", "3/4", "2**10" or "3 * 2^5 0", whose last 0 only closes it. Its numbers
// may be beyond a double, so it returns doubles whose product it is. Nothing if the line is of
// another form, or its value is negative or beyond about 2^(10^7).
std::optional<std::vector<double>> parse_multiplier(Tokens line);

}  // namespace blockdai
