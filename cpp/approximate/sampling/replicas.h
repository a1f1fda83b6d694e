// Copies of a model's state, each moved by Markov chain Monte Carlo at a temperature of its own.
#pragma once

#include <memory>

#include "model/factor_graph.h"
#include "support/deadline.h"
#include "support/random.h"

namespace blockdai {

// What a temperature needs to know of a state.
struct Score {
  double log_weight = 0;  // of the entries that are not zero
  double violations = 0;  // the entries that are
};

// A model with its entries raised to the power `beta`, and its zeros to exp(-penalty).
struct Temperature {
  double beta = 1, penalty = 0;

  double log_weight(Score score) const {
    return beta * score.log_weight - penalty * score.violations;
  }
};

class Replicas {
 public:
  virtual ~Replicas() = default;

  // Makes replica r a copy of the earlier replica sources[r]. Their number is a multiple of
  // ReplicaMaker::lanes.
  virtual void resample(Indices sources) = 0;
  // Sets a replica to an assignment, or writes its assignment out.
  virtual void set(Index replica, Indices states) = 0;
  virtual void get(Index replica, Span<Index> states) const = 0;

  // Moves every variable of replica r once, at temperatures[r], and updates `scores`. Throws
  // TimeLimitError, and leaves valid states even then.
  virtual void sweep(Span<const Temperature> temperatures, Pacer& pacer) = 0;
  // Adds estimates of each variable's marginal to `sums`, from its conditionals in a replica that
  // is at the model's own temperature. It may move that replica. Returns how many it added.
  virtual double measure(Index replica, Temperature own, Rows<double>& sums, Pacer& pacer) = 0;

  std::vector<Score> scores;
};

// Holds what all sets of replicas of one model share, and must outlive them.
class ReplicaMaker {
 public:
  virtual ~ReplicaMaker() = default;

  // `lanes` replicas in random states.
  virtual std::unique_ptr<Replicas> make(std::uint64_t seed) const = 0;

  Index lanes = 1;   // so many replicas move for the cost of one
  double ticks = 0;  // that a sweep takes for each replica
  double bytes_per_replica = 0;
  double bytes_per_set = 0;
};

// A vectorised kernel where the model suits one, and else blocks of up to m variables. `graph` has
// no factor without variables, and must outlive the result.
std::unique_ptr<ReplicaMaker> make_replica_maker(const FactorGraph& graph, Index m);

}  // namespace blockdai
