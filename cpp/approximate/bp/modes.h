// The modes of a model, as the fixed points that BP finds from different starts. Each has a Bethe
// estimate of its own mass, and their mixture by those is the answer (Knoll and Pernkopf, 2019).
#pragma once

#include "engines/engine.h"
#include "support/random.h"

namespace blockdai {

class Modes {
 public:
  // Searches until several starts in a row find nothing new, or until the hard limit. `graph` is
  // connected, has no rules, and must outlive this.
  Modes(const FactorGraph& graph, const Settings& settings, const Deadline& deadline);

  // Runs BP on these blocks from each mode, which then takes that answer. Throws TimeLimitError and
  // TooLargeError, and has changed nothing then.
  void refine(const Partition& blocks, const Deadline& deadline);

  // Needs a mode. It has converged if the search was complete.
  Answer mixture() const;

  std::vector<Answer> found;   // the heaviest first
  std::vector<double> shares;  // of their mass
  // Whether the starts had stopped finding more. In a glass they never do.
  bool is_complete = false;

 private:
  Rows<double> next_start(int tries, Random& random) const;
  // False if it is one of those found.
  bool add(Answer mode);
  void weigh();

  const FactorGraph& graph_;
  Settings settings_;
  double log_z_ = 0;
};

}  // namespace blockdai
