// A model's tables as costs in single precision, with a copy for each axis. So the costs of all of
// one variable's states, given the others of the factor, lie side by side.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

class CostRows {
 public:
  // Rows are padded with kNever to a multiple of kLanes.
  static constexpr Index kLanes = 8;
  static constexpr float kNever = 1e30f;
  static Index padded(Index states) { return (states + kLanes - 1) / kLanes * kLanes; }

  // `logs` is in logs, has no rules, and must outlive this. A cost is how far an entry lies below
  // the largest of its table, in some unit. A zero costs more than any valid assignment.
  explicit CostRows(const FactorGraph& logs);
  // The most that it can take.
  static double memory(const FactorGraph& logs);

  // For each state of the variable on that axis of factor f, with the others at `states`.
  const float* row(Index f, size_t axis, const Index* states) const {
    const Indices scope = logs_.scopes[f];
    size_t others = 0;
    for (size_t a = 0; a < scope.size(); ++a) {
      if (a != axis) others = others * logs_.cardinalities[scope[a]] + states[scope[a]];
    }
    return first_row(f, axis) + others * padded(logs_.cardinalities[scope[axis]]);
  }
  const float* first_row(Index f, size_t axis) const { return &costs_[starts_[f][axis]]; }

  // How tightly each factor couples its variables: the root of its mean cost, and never 0.
  std::vector<float> strengths;

 private:
  const FactorGraph& logs_;
  std::vector<float> costs_;
  Rows<size_t> starts_;
};

}  // namespace blockdai
