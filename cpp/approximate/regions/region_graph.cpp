#include "approximate/regions/region_graph.h"

#include <set>

namespace blockdai {
namespace {

using Region = std::vector<Index>;

// Regions, with a way to find those that contain a given one.
class RegionIndex {
 public:
  RegionIndex(Index variable_count, Pacer& pacer) : at_(variable_count), pacer_(pacer) {}

  void add(Indices region) {
    for (const Index v : region) at_[v].push_back(regions.size());
    regions.push_back(region);
  }
  const std::vector<Index>& at(Index v) const { return at_[v]; }
  // In ascending order.
  std::vector<Index> containing(Indices region) const {
    const auto count = [&](Index v) { return at_[v].size(); };
    const Index rarest = *std::ranges::min_element(region, {}, count);
    pacer_.did(8 * at_[rarest].size());
    std::vector<Index> found;
    for (const Index r : at_[rarest]) {
      if (std::ranges::includes(regions[r], region)) found.push_back(r);
    }
    return found;
  }

  Rows<Index> regions;

 private:
  std::vector<std::vector<Index>> at_;
  Pacer& pacer_;
};

struct LargerFirst {
  bool operator()(const Region& a, const Region& b) const {
    return a.size() != b.size() ? a.size() > b.size() : a < b;
  }
};

// Adds the intersections of a region with the outer ones. Every single variable is there already,
// so the variable in the most regions need not be searched, and a hub costs nothing.
void add_intersections(Indices region, const RegionIndex& outer,
                       std::set<Region, LargerFirst>& found, Pacer& pacer) {
  const Index hub =
      *std::ranges::max_element(region, {}, [&](Index v) { return outer.at(v).size(); });
  Region common;
  for (const Index v : region) {
    for (const Index other : v == hub ? Indices() : outer.at(v)) {
      pacer.did(32);
      common.clear();
      std::ranges::set_intersection(region, outer.regions[other], std::back_inserter(common));
      if (common.size() > 1 && common.size() < region.size()) found.insert(common);
    }
  }
}

}  // namespace

RegionGraph::RegionGraph(const Clusters& given, Index variable_count, const Deadline& deadline) {
  Pacer pacer(deadline);
  const Rows<Index>& clusters = given.joined;
  RegionIndex outers(variable_count, pacer), inners(variable_count, pacer);
  for (const Index c :
       largest_first(clusters.size(), [&](Index c) { return clusters[c].size(); })) {
    if (outers.containing(clusters[c]).empty()) outers.add(clusters[c]);
  }

  first_loose = outers.regions.size();
  RegionIndex loose(variable_count, pacer);
  for (Index c = 0; c < given.loose.size(); ++c) {
    if (outers.containing(given.loose[c]).empty()) loose.add(given.loose[c]);
  }

  std::set<Region, LargerFirst> found;
  for (Index v = 0; v < variable_count; ++v) found.insert({v});
  for (Index a = 0; a < outers.regions.size(); ++a)
    add_intersections(outers.regions[a], outers, found, pacer);
  // What this adds to `found` is smaller, and so comes later.
  for (const Region& region : found) {
    add_intersections(region, outers, found, pacer);
    std::vector<Index> linked = outers.containing(region);
    for (const Index c : region.size() == 1 ? loose.at(region[0]) : Indices())
      linked.push_back(first_loose + c);
    if (linked.size() < 2) continue;
    double count = 1.0 - linked.size();
    for (const Index larger : inners.containing(region)) count -= counting_numbers[larger];
    inners.add(region);
    counting_numbers.push_back(count);
    links.push_back(linked);
  }
  outer = std::move(outers.regions);
  for (Index c = 0; c < loose.regions.size(); ++c) outer.push_back(loose.regions[c]);
  inner = std::move(inners.regions);
}

}  // namespace blockdai
