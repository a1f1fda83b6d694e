#include "approximate/regions/region_complex.h"

namespace blockdai {

RegionComplex::Cycle RegionComplex::border(Index a, Index b, Index c) {
  Cycle cycle;
  for (const auto& ends : {std::pair(a, b), std::pair(a, c), std::pair(b, c)})
    cycle.push_back(edges_.try_emplace(ends, edges_.size()).first->second);
  std::ranges::sort(cycle);
  return cycle;
}

Index RegionComplex::enter(Cycle cycle, Cycles& cycles) {
  for (Cycle sum; !cycle.empty(); cycle.swap(sum)) {
    pacer_.did(32 + cycle.size());
    const auto [known, is_new] = cycles.try_emplace(cycle.back(), cycle);
    if (is_new) return cycle.back();
    sum.clear();
    std::ranges::set_symmetric_difference(cycle, known->second, std::back_inserter(sum));
  }
  return -1;
}

bool RegionComplex::add(Indices region) {
  // The triangles at a simplex's first corner span all its cycles.
  const auto for_each_triangle = [&](Indices simplex, auto visit) {
    for (size_t c = 2; c < simplex.size(); ++c) {
      for (size_t b = 1; b < c; ++b) visit(border(simplex[0], simplex[b], simplex[c]));
    }
  };
  // What is filled already within this region. Each shared triangle has a corner that is no hub.
  Cycles inside;
  const Index hub = *std::ranges::max_element(region, {}, [&](Index v) { return at_[v].size(); });
  std::vector<Index> common;
  for (const Index v : region.size() > 2 ? region : Indices()) {
    for (const Index other : v == hub ? Indices() : at_[v]) {
      pacer_.did(16);
      common.clear();
      std::ranges::set_intersection(region, regions_[other], std::back_inserter(common));
      for_each_triangle(common, [&](Cycle cycle) { enter(std::move(cycle), inside); });
    }
  }
  // Whatever else it fills must not be filled from outside too.
  std::vector<Index> entered;
  for_each_triangle(region, [&](const Cycle& cycle) {
    if (enter(cycle, inside) >= 0) entered.push_back(enter(cycle, filled_));
  });
  if (contains(entered, -1)) {
    for (const Index last : entered) filled_.erase(last);
    return false;
  }
  for (const Index v : region) at_[v].push_back(regions_.size());
  regions_.push_back(region);
  return true;
}

bool closes_a_surface(const Rows<Index>& regions, Index variable_count, const Deadline& deadline) {
  Pacer pacer(deadline);
  RegionComplex complex(variable_count, pacer);
  const std::vector<Index> order =
      largest_first(regions.size(), [&](Index r) { return regions[r].size(); });
  return !std::ranges::all_of(order, [&](Index r) { return complex.add(regions[r]); });
}

}  // namespace blockdai
