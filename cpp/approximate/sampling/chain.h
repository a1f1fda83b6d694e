// One chain of non-reversible parallel tempering (Syed, Bouchard-Cote, Deligiannidis and Doucet,
// 2022): a replica at each temperature, and swaps between even and odd neighbours in turn.
#pragma once

#include "approximate/sampling/replicas.h"

namespace blockdai {

// What a chain has seen since it was last cleared.
struct ChainRecord {
  // For each pair of neighbouring temperatures.
  struct Pair {
    double rejections = 0;
    // For bridge sampling. With r the ratio of a state's weight at the colder temperature to that
    // at the hotter: log sum sqrt(r) over the hotter replica's states, and log sum 1 / sqrt(r) over
    // the colder's.
    double upward = -kInfinity, downward = -kInfinity;
  };

  Rows<double> marginals, joints;  // sums; the second is empty unless asked for
  double measurements = 0;         // in each of the marginals
  double observations = 0;         // of the pairs
  double round_trips = 0;
  std::vector<Pair> pairs;
};

class Chain {
 public:
  // `graph` must outlive it. `start` is a valid assignment, or empty.
  Chain(const FactorGraph& graph, const ReplicaMaker& maker, Indices start, std::uint64_t seed);

  // `positions` are inverse temperatures, ascending from 0, which is uniform, to 1, which is the
  // model. If their number changes, each copies the nearest replica that is at least as cold.
  // Clears the record.
  void set_schedule(const std::vector<double>& positions, bool keeps_joints);

  // A sweep and a round of swaps. Throws TimeLimitError.
  void step(Pacer& pacer);

  // Whether the replica at the model's own temperature has positive probability, and its states.
  bool is_valid() const { return replicas_->scores[order_.back()].violations == 0; }
  void get(Span<Index> states) const { replicas_->get(order_.back(), states); }
  // Puts that replica in an assignment.
  void set(Indices states) { replicas_->set(order_.back(), states); }

  ChainRecord record;

 private:
  enum class Heading : std::uint8_t { kNone, kColder, kHotter };

  // Of a state's weight at temperature k + 1 over that at k.
  double log_ratio(size_t k, Score score) const {
    return temperatures_[k + 1].log_weight(score) - temperatures_[k].log_weight(score);
  }
  void observe(Pacer& pacer);

  const FactorGraph& graph_;
  std::unique_ptr<Replicas> replicas_;
  Random random_;
  double cold_penalty_;
  std::vector<double> positions_;
  std::vector<Temperature> temperatures_, of_replicas_;
  std::vector<Index> order_;       // the replica at each temperature
  std::vector<Heading> headings_;  // by replica
  std::vector<Index> states_;
  std::int64_t steps_ = 0;
};

}  // namespace blockdai
