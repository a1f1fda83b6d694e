// The best few assignments that are known, all different. It grows by best-first search over their
// neighbours: those that differ in one variable, or in two that share a factor.
#pragma once

#include <deque>
#include <map>
#include <unordered_set>

#include "model/assignment.h"
#include "model/factor_graph.h"

namespace blockdai {

class Shortlist {
 public:
  // `graph` must outlive it. `is_summed` is empty, or flags variables whose states mean nothing.
  Shortlist(const FactorGraph& graph, Flags is_summed, size_t count);

  // Ignores one that it has had, or whose weight is zero.
  void add(Assignment found);
  // Adds neighbours until none belongs on the list. After the soft limit it only fills the list,
  // and at the hard one it throws TimeLimitError. It does nothing if variables are summed.
  void explore(const Deadline& deadline);

  size_t missing() const { return count_ - ranks_.size(); }
  // The best first.
  std::vector<Assignment> take();

 private:
  // A sum of logs that keeps its zeros apart, so that a term can be taken out again.
  struct Sum {
    double finite = 0;
    Index zeros = 0;
    void add(double log, int sign) { log == -kInfinity ? zeros += sign : finite += sign * log; }
  };
  struct Change {
    Index v, state;
  };
  struct Neighbour {
    size_t of;  // a position in `known_`
    Change first, second;
    std::uint64_t hash;
  };

  void keep(Assignment found);
  double score_to_beat() const;
  void look_around(size_t member, const Deadline& deadline);
  void add_gains(Index f, Index except, std::vector<Index>& states, int sign, Rows<Sum>& gains,
                 Pacer& pacer) const;
  void propose(Neighbour neighbour, double score);

  const FactorGraph& graph_;
  Flags is_summed_;
  size_t count_;
  Rows<Index> factors_of_;
  std::deque<Assignment> known_;
  std::unordered_set<std::uint64_t> hashes_;  // of those, and of the neighbours that wait
  // By score, the best first. The first two hold positions in `known_`.
  std::multimap<double, size_t, std::greater<>> ranks_, unexplored_;
  std::multimap<double, Neighbour, std::greater<>> waiting_;
};

}  // namespace blockdai
