// Exact answers by search, for a model in which most assignments are impossible. Its cost cannot be
// foreseen, so it is tried for a while. counter.h has the method.
#pragma once

#include "exact/counting/counter.h"
#include "model/answer.h"
#include "model/assignment.h"

namespace blockdai {

// Whether the zeros, taken one factor at a time, rule out a fair share of the model's entropy.
bool suits_search(const FactorGraph& graph);

class CountingSearch {
 public:
  // `graph` must outlive it. Throws as Formula does.
  CountingSearch(const FactorGraph& graph, Counter::Goal goal, double max_memory,
                 const Deadline& deadline);

  // True if it finishes within `most` units of work, and by the hard limit. After
  // `patience` of those units it gives up as soon as its progress makes that unlikely. Throws
  // ImpossibleEvidenceError, TooLargeError and TimeLimitError.
  bool run(double patience, double most, const Deadline& deadline, const OnProgress& on_progress);

  // The answers for its goal, once it has finished. There are no joints.
  double log_z() const { return counter_.root.log_weight; }
  Answer marginals() const;
  Assignment best() const;
  // Fills a column of states for each variable.
  void draw(std::uint64_t seed, const std::vector<Span<Index>>& columns, const Deadline& deadline,
            const OnProgress& on_progress) const;

 private:
  const FactorGraph& graph_;
  const Formula formula_;
  Counter counter_;
};

}  // namespace blockdai
