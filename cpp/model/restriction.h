// Conditioning a model on sets of states, in time linear in its tables.
#pragma once

#include <map>

#include "model/answer.h"
#include "model/domains.h"

namespace blockdai {

// A model cut down to some of its states. Variables left with one state drop out, and so do
// factors left with no variable. So that a shared table stays shared and a rule stays a rule, their
// variables keep all their states or one; the zeros that ruled out the others stay too. `full` must
// outlive it.
class Restriction {
 public:
  // Throws ImpossibleEvidenceError if a factor that drops out is zero.
  Restriction(const FactorGraph& full, Domains domains);

  // `full` itself, not a copy, if nothing drops out.
  const FactorGraph& graph() const { return unchanged_ ? full_ : restricted_; }
  bool unchanged() const { return unchanged_; }
  // The variable of the full model that `v` stands for.
  Index original(Index v) const { return unchanged_ ? v : originals_[v]; }
  // The state of the full model's variable `v` that its surviving `state` stands for.
  Index original_state(Index v, Index state) const {
    return unchanged_ ? state : states_[v][state];
  }

  // The log of the product of the factors that dropped out.
  double log_constant() const { return log_constant_; }

  // From an answer, or an assignment, for graph() to one for the full model.
  Answer expand(Answer answer, Query query) const;
  std::vector<Index> expand(std::vector<Index> assignment) const;

 private:
  // From a shared row, followed by the state or minus the size of each axis, to its new row.
  using Slices = std::map<std::vector<Index>, Index>;

  // Calls visit(entry) for each surviving entry of the full model's factor f, in order.
  template <class Visit>
  void for_each_entry(Index f, Visit visit) const;

  void add_table(Index f, Indices scope, FactorCopier& copier, Slices& slices);

  const FactorGraph& full_;
  bool unchanged_;
  FactorGraph restricted_;
  Rows<Index> states_;  // the surviving states of each full variable
  std::vector<Index> originals_;
  double log_constant_ = 0;
};

}  // namespace blockdai
