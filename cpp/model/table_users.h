// Finds the factors that have the same table, so that what is made from it is made once.
#pragma once

#include <algorithm>

#include "model/factor_graph.h"

namespace blockdai {

class TableUsers {
 public:
  // `graph` must outlive it.
  explicit TableUsers(const FactorGraph& graph)
      : graph_(graph), firsts_(graph.rows.empty() ? 0 : graph.tables.size(), -1) {}

  // An earlier factor that this was asked about, with the same row, power and shape as `f`, or else
  // `f`. Each row remembers only the last factor that was its own answer.
  Index first_like(Index f) {
    if (graph_.rows.empty()) return f;
    const auto states_of = [&](Index v) { return graph_.cardinalities[v]; };
    Index& first = firsts_[graph_.row_of(f)];
    if (first < 0 || graph_.power(first) != graph_.power(f) ||
        !std::ranges::equal(graph_.scopes[first], graph_.scopes[f], {}, states_of, states_of))
      first = f;
    return first;
  }

 private:
  const FactorGraph& graph_;
  std::vector<Index> firsts_;  // by row
};

}  // namespace blockdai
