#include "blocks/loops/loop_list.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace blockdai {
namespace {

constexpr size_t kMostEdges = 12;
constexpr float kEmphasis = 1.25f;  // BP amplifies the error of a strong loop
constexpr float kFaintest = 1e-12f;

class LoopSearch {
 public:
  LoopSearch(const Rows<WeightedEdge>& edges, double most_steps, const Deadline& deadline)
      : steps_left_(most_steps), pacer_(deadline) {
    std::vector<WeightedEdge> row;
    for (Index v = 0; v < edges.size(); ++v) {
      row.assign(edges[v].begin(), edges[v].end());
      std::stable_sort(row.begin(), row.end(), [](const WeightedEdge& a, const WeightedEdge& b) {
        return a.strength > b.strength;
      });
      edges_.push_back({row.data(), std::min(row.size(), kMostEdges)});
    }
  }

  // Adds the loops of one length. False, and adds none, if the steps run out first.
  bool add_loops(size_t length) {
    const Index before = found.variables.size();
    for (Index v = 0; v < edges_.size() && steps_left_ > 0; ++v) extend(v, 1, length);
    if (steps_left_ > 0) return true;
    found.variables.truncate(before);
    found.factors.truncate(before);
    found.weights.resize(before);
    return false;
  }

  LoopList found;

 private:
  // So that each loop is found once, it starts at its least variable, and leaves that by the
  // lower-numbered of its two factors.
  void extend(Index v, float weight, size_t length) {
    variables_.push_back(v);
    steps_left_ -= edges_[v].size();
    pacer_.did(16);
    for (const WeightedEdge& edge : edges_[v]) {
      const float onward = weight * edge.strength;
      if (onward < kFaintest || steps_left_ <= 0) break;
      const bool closes = variables_.size() == length;
      if (closes ? edge.other != variables_[0] || edge.factor <= factors_[0]
                 : edge.other < variables_[0] || holds(variables_, edge.other))
        continue;
      if (holds(factors_, edge.factor)) continue;
      factors_.push_back(edge.factor);
      if (closes) {
        found.variables.push_back(variables_);
        found.factors.push_back(factors_);
        found.weights.push_back(std::pow(onward, kEmphasis));
      } else {
        extend(edge.other, onward, length);
      }
      factors_.pop_back();
    }
    variables_.pop_back();
  }

  static bool holds(const std::vector<Index>& path, Index item) {
    return std::find(path.begin(), path.end(), item) != path.end();
  }

  Rows<WeightedEdge> edges_;
  double steps_left_;
  Pacer pacer_;
  std::vector<Index> variables_, factors_;
};

}  // namespace

LoopList strongest_loops(const Rows<WeightedEdge>& edges, double most_steps,
                         const Deadline& deadline) {
  const size_t wanted = 4 * static_cast<size_t>(edges.size());
  LoopSearch search(edges, most_steps, deadline);
  const LoopList& found = search.found;
  for (size_t length = 2; length <= kLongestLoop &&
                          (length <= 4 || found.weights.size() < wanted) &&
                          search.add_loops(length);)
    ++length;

  std::vector<Index> order(found.weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return found.weights[a] > found.weights[b]; });
  order.resize(std::min(order.size(), 2 * wanted));
  LoopList strongest;
  for (Index loop : order) {
    strongest.variables.push_back(found.variables[loop]);
    strongest.factors.push_back(found.factors[loop]);
    strongest.weights.push_back(found.weights[loop]);
  }
  return strongest;
}

}  // namespace blockdai
