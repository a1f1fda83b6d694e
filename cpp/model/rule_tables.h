// Rules as tables, for the engines that read nothing else. A rule becomes a balanced tree of
// factors over three variables, whose auxiliary variables hold its partial folds (Heckerman and
// Breese, 1996; Tarlow and others, 2012). Summing those out gives the rule back.
#pragma once

#include <array>
#include <map>

#include "model/answer.h"

namespace blockdai {

// The model's own variables and factors keep their positions, and the auxiliary ones follow. In the
// place of a rule stands its table if that is small, and else the root of its tree. Shared tables
// stay shared. `model` must outlive it.
class RuleTables {
 public:
  // Search reads clauses as they are. Without them the later factors move up, so expand() is void.
  enum Clauses { kWriteClausesOut, kLeaveClausesOut };

  // With `maximise`, larger noisy rules become single tables. Throws TooLargeError before it
  // allocates more than `max_memory`.
  RuleTables(const FactorGraph& model, bool maximise, double max_memory,
             Clauses clauses = kWriteClausesOut);

  // `model` itself, not a copy, if it has no rules.
  const FactorGraph& graph() const { return model_.has_rules() ? graph_ : model_; }
  // What the new tables take.
  double bytes() const { return bytes_; }
  // The variables of graph() that must be summed out when the model's are maximised, but for those
  // that `is_summed` flags: what a noisy rule draws is no part of an assignment. Empty if none is.
  std::vector<std::uint8_t> summed(Flags is_summed) const;
  // From an answer for graph() to one for the model.
  Answer expand(Answer answer) const;

 private:
  void add_rule(const Rule& rule, bool maximise);
  std::pair<Index, Index> fold_halves(const Rule& rule, Indices leaves);
  Index add_variable(Index size, bool is_drawn);
  Span<double> add_table(FactorGraph& into, Indices scope);
  void add_combination(FactorGraph& into, const Rule& rule, Index a, Index b, Index result);
  void add_xor(Indices scope);
  Index level_of(const Rule& rule, Index v, Index state) const;

  const FactorGraph& model_;
  double max_memory_, bytes_ = 0;
  FactorGraph graph_, trees_;
  std::vector<std::uint8_t> is_drawn_;
  std::vector<Index> states_;
  std::vector<std::array<Index, 3>> xors_;  // of many states, still to be added
  std::map<size_t, Index> xor_rows_;        // by their number of states
};

}  // namespace blockdai
