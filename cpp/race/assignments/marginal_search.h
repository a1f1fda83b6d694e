// Marginal MAP on one connected piece. It is exact where an order that sums first fits. Elsewhere
// it is local search (Park and Darwiche, 2004) by moves of whole blocks, from the most probable
// assignments and from the marginals. The true objective decides which moves stay.
#pragma once

#include "race/assignments/assignment_search.h"
#include "race/assignments/marginal_score.h"

namespace blockdai {

class MarginalSearch : public PieceSearch {
 public:
  // `is_summed` flags one or more variables, and must outlive this. Throws TimeLimitError.
  MarginalSearch(const FactorGraph& logs, Flags is_summed, const Request& request, Infer infer,
                 const Deadline& deadline);

  void improve(const Deadline& deadline) override;
  void release() override {
    joint_.release();
    score_of_.reset();
  }
  void begin_from(Indices wanted, const Deadline& deadline) override {
    start_ = completed(wanted, deadline);
  }

 private:
  void solve_or_bound(const Deadline& deadline);
  bool round(const Deadline& deadline);
  void estimate_score(const Deadline& deadline);
  void ascend(std::vector<Index> start, const Deadline& deadline);

  Infer infer_;
  Flags is_summed_;
  Index summed_count_;
  AssignmentSearch joint_;
  BlockAscent blocks_;
  std::optional<MarginalScore> score_of_;
  std::optional<std::vector<Index>> start_;  // the user's
  Deadline limit_;                           // of the whole search
  bool is_scored_ = false;  // until then the score is that of one joint assignment, a lower bound
};

}  // namespace blockdai
