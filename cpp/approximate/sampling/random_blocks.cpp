#include "approximate/sampling/random_blocks.h"

#include <numeric>

namespace blockdai {
namespace {

constexpr Index kFree = -1, kTaken = -2;

}  // namespace

RandomBlocks::RandomBlocks(const FactorGraph& graph, const Rows<Index>& factors_of, Index m)
    : graph_(graph), factors_of_(factors_of), m_(m), order_(graph.variable_count()) {
  std::iota(order_.begin(), order_.end(), 0);
}

void RandomBlocks::restart(Random& random) {
  if (m_ > 1) random.shuffle(order_);
  place_.assign(order_.size(), kFree);
  next_ = 0;
}

const DrawPlan* RandomBlocks::next(Random& random) {
  while (next_ < order_.size() && place_[order_[next_]] != kFree) ++next_;
  if (next_ == order_.size()) return nullptr;
  grow(order_[next_], random);
  plan();
  for (const Index v : plan_.variables) place_[v] = kTaken;
  return &plan_;
}

void RandomBlocks::grow(Index first, Random& random) {
  constexpr double kMostStatesWithLoops = 1024;
  plan_.variables.clear();
  frontier_.assign(1, first);
  for (double states = 1; !frontier_.empty();) {
    std::swap(frontier_[random.below(frontier_.size())], frontier_.back());
    const Index v = frontier_.back();
    frontier_.pop_back();
    if (place_[v] != kFree) continue;
    Index parent = -1;
    bool closes_loop = false;
    for (const Index f : factors_of_[v]) {
      for (const Index u : graph_.scopes[f]) {
        if (place_[u] < 0) continue;
        closes_loop = closes_loop || (parent >= 0 && parent != u);
        parent = u;
      }
    }
    if (closes_loop && states * graph_.cardinalities[v] > kMostStatesWithLoops) continue;
    states *= graph_.cardinalities[v];
    place_[v] = static_cast<Index>(plan_.variables.size());
    plan_.variables.push_back(v);
    if (place_[v] + 1 == m_) return;
    for (const Index f : factors_of_[v]) {
      for (const Index u : graph_.scopes[f]) {
        if (place_[u] == kFree) frontier_.push_back(u);
      }
    }
  }
}

void RandomBlocks::plan() {
  const Indices variables = plan_.variables, sizes = graph_.cardinalities;
  const auto count = static_cast<Index>(variables.size());
  const auto is_last_in = [&](Index b, Indices scope) {
    return std::all_of(scope.begin(), scope.end(), [&](Index u) { return place_[u] <= b; });
  };
  if (separators_.size() < variables.size()) {
    separators_.resize(count);
    children_.resize(count);
  }
  for (Index b = 0; b < count; ++b) children_[b].clear();
  for (Index b = count; b-- > 0;) {
    std::vector<Index>& separator = separators_[b];
    separator.clear();
    const auto include = [&](Indices scope) {
      for (const Index u : scope) {
        const bool is_earlier = place_[u] >= 0 && place_[u] < b;
        if (is_earlier && !std::count(separator.begin(), separator.end(), u))
          separator.push_back(u);
      }
    };
    for (const Index f : factors_of_[variables[b]]) {
      if (b > 0 && is_last_in(b, graph_.scopes[f])) include(graph_.scopes[f]);
    }
    for (const Index child : children_[b]) include(separators_[child]);
    Index parent = -1;
    for (const Index u : separator) parent = std::max(parent, place_[u]);
    if (parent >= 0) children_[parent].push_back(b);
  }

  plan_.separators.truncate(0);
  plan_.terms.truncate(0);
  plan_.messages.truncate(0);
  plan_.offsets.truncate(0);
  plan_.starts.resize(1);
  plan_.message_starts.resize(1);
  for (Index b = 0; b < count; ++b) {
    const Index v = variables[b];
    const auto offsets_in = [&](Indices scope) -> Index {
      const auto is_earlier = [&](Index u) { return place_[u] >= 0 && u != v; };
      if (std::none_of(scope.begin(), scope.end(), is_earlier)) return -1;
      walk(separators_[b], scope, sizes,
           [&](size_t, size_t j) { plan_.offsets.values.push_back(j); });
      plan_.offsets.end_row();
      return plan_.offsets.size() - 1;
    };
    for (const Index f : factors_of_[v]) {
      const Indices scope = graph_.scopes[f];
      if (!is_last_in(b, scope)) continue;
      plan_.terms.values.push_back(
          {.factor = f, .stride = stride_of(v, scope, sizes), .offsets = offsets_in(scope)});
    }
    for (const Index child : children_[b]) {
      const Indices scope = separators_[child];
      plan_.messages.values.push_back(
          {.from = child, .stride = stride_of(v, scope, sizes), .offsets = offsets_in(scope)});
    }
    plan_.terms.end_row();
    plan_.messages.end_row();
    plan_.separators.push_back(separators_[b]);
    const auto rows = static_cast<size_t>(graph_.states(separators_[b]));
    plan_.message_starts.push_back(plan_.message_starts.back() + rows);
    plan_.starts.push_back(plan_.starts.back() + rows * sizes[v]);
  }
}

}  // namespace blockdai
