#include "approximate/windows/short_loops.h"

namespace blockdai {

std::vector<ShortLoop> find_short_loops(const FactorGraph& graph) {
  constexpr size_t kMostNeighbours = 12;
  struct Link {
    Index to, factor;
  };
  const Rows<Link> all = Rows<Link>::collect(graph.variable_count(), [&](auto emit) {
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      for (size_t axis = 0; scope.size() == 2 && axis < 2; ++axis)
        emit(scope[axis], Link{scope[1 - axis], f});
    }
  });
  const auto links = [&](Index v) {
    return Span<const Link>(all[v].data(), std::min(all[v].size(), kMostNeighbours));
  };
  const auto factor_between = [&](Index v, Index u) {
    for (const Link link : links(v)) {
      if (link.to == u) return link.factor;
    }
    return -1;
  };
  std::vector<ShortLoop> loops;
  std::vector<std::uint8_t> uses(graph.factor_count());
  const auto add = [&](Index from, std::initializer_list<Index> factors) {
    if (std::any_of(factors.begin(), factors.end(), [&](Index f) { return f < 0 || uses[f] == 2; }))
      return;
    ShortLoop& loop = loops.emplace_back();
    for (const Index f : factors) {
      const bool is_backward = graph.scopes[f][1] == from;
      loop.sides[loop.size++] = {
          .factor = f, .is_backward = is_backward, .is_second = uses[f]++ > 0};
      from = graph.scopes[f][!is_backward];
    }
  };
  // Each loop is found from its least variable.
  for (Index v = 0; v < graph.variable_count(); ++v) {
    for (const Link a : links(v)) {
      for (const Link b : links(v)) {
        if (a.to <= v || b.to <= a.to) continue;
        if (const Index across = factor_between(a.to, b.to); across >= 0) {
          add(v, {a.factor, across, b.factor});
          continue;
        }
        for (const Link far : links(a.to)) {
          if (far.to > v && factor_between(v, far.to) < 0)
            add(v, {a.factor, far.factor, factor_between(far.to, b.to), b.factor});
        }
      }
    }
  }
  return loops;
}

}  // namespace blockdai
