// The lifted model, cut down to the states of each block that BP finds likely. Its tables are made
// from the original factors at those states alone, so the full lifted tables are never built.
#pragma once

#include "blocks/factor_groups.h"
#include "model/answer.h"

namespace blockdai {

class LikelyStates {
 public:
  // `beliefs` are BP's, over each block. `piece` has no rules. It and `blocks` must outlive this.
  LikelyStates(const FactorGraph& piece, const Partition& blocks, Rows<double> beliefs,
               const Deadline& deadline);

  // Keeps the possible states whose belief is at least `least`, and always a block's best two.
  // Returns the lifted model without its tables.
  FactorGraph keep(double least);
  // Whether a possible state is left out.
  bool is_cut() const { return is_cut_; }

  // The lifted model over the kept states, in logs.
  FactorGraph lift(const Deadline& deadline) const;
  // BP's beliefs of the kept states, scaled to sum to 1.
  Rows<double> kept_beliefs() const;
  // From an answer for that model to one for the piece. States left out keep BP's belief.
  Answer lower(Answer answer, Query query) const;

 private:
  FactorGraph shape() const;
  // For each entry of a group's lifted table, the entry of factor f that it agrees with.
  std::vector<size_t> entries_of(Index group, Index f) const;

  const FactorGraph& piece_;
  const Partition& blocks_;
  FactorGroups groups_;
  Rows<double> beliefs_;  // -1 where a state is impossible
  Rows<Index> kept_;
  bool is_cut_ = false;
};

}  // namespace blockdai
