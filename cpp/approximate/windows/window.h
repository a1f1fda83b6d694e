// A window is a block around one variable that is solved exactly, with messages at its border in
// place of the rest of the model. Blocks that overlap are the open direction of Vats and Moura
// (2012). Its cost does not depend on the size of the model.
#pragma once

#include <unordered_map>

#include "model/answer.h"
#include "model/factor_graph.h"
#include "support/deadline.h"

namespace blockdai {

// Whether windows can be trusted on this model: it is sparse, and has no hard constraint between
// variables, whose effects need not fade with distance.
bool suits_windows(const FactorGraph& graph);

// Cuts windows from one model, for one thread.
class WindowCutter {
 public:
  // The border's messages are those for which BP would give `marginals`, whatever made them.
  // `factors_of` is the transpose of the scopes. All three must outlive it.
  WindowCutter(const FactorGraph& graph, const Rows<Index>& factors_of,
               const Rows<double>& marginals);

  // Up to `size` variables, from the centre outwards. Those that close loops go early.
  std::vector<Index> grow(Index centre, size_t size);

  // The model of those variables, in their order, in logs. Without `has_border` the rest is
  // dropped.
  FactorGraph cut(Indices variables, bool has_border);

 private:
  // The logs of factor f's message to each of its variables, one after another.
  const std::vector<double>& messages_of(Index f);

  const FactorGraph& graph_;
  const Rows<Index>& factors_of_;
  const Rows<double>& marginals_;
  std::unordered_map<Index, std::vector<double>> messages_;
};

// The exact answer for a window, if the states of its clusters add up to at most `most_cost`.
std::optional<Answer> solve_window(const FactorGraph& window, double most_cost,
                                   const Deadline& deadline);

}  // namespace blockdai
