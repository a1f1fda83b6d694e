#include "logic/cubes.h"

#include <algorithm>

#include "tables/semiring.h"

namespace blockdai {

Cubes cover_by_cubes(Span<const double> logs, Indices sizes, bool only_zeros, Pacer& pacer) {
  const double peak = total<LogMax>(logs.data(), logs.size());
  Cubes cubes;
  std::vector<bool> is_covered(logs.size());
  std::vector<size_t> members;
  for (size_t seed = 0; seed < logs.size(); ++seed) {
    const double value = logs[seed];
    if (is_covered[seed] || (value > Logs::zero && (only_zeros || value == peak))) continue;
    members.assign(1, seed);
    size_t stride = logs.size();
    for (const size_t size : sizes) {
      stride /= size;
      const size_t own = seed / stride % size, face = members.size();
      for (size_t state = 0; state < size; ++state) {
        const auto moved = [&](size_t entry) { return entry + state * stride - own * stride; };
        const auto can_join = [&](size_t entry) {
          const size_t other = moved(entry);
          return logs[other] == Logs::zero || (logs[other] == value && !is_covered[other]);
        };
        const bool joins =
            state != own && std::all_of(members.begin(), members.begin() + face, can_join);
        for (size_t i = 0; joins && i < face; ++i) members.push_back(moved(members[i]));
        cubes.states.values.push_back(joins || state == own);
      }
      pacer.did(size + members.size());
    }
    cubes.states.end_row();
    cubes.entries.push_back(seed);
    for (const size_t entry : members)
      is_covered[entry] = is_covered[entry] || logs[entry] == value;
  }
  return cubes;
}

}  // namespace blockdai
