// One pass of messages along an order, in which each message keeps only its likeliest entries. An
// entry is a state for every open factor. Each is extended by the next variable, and equal ones are
// merged. Light ones are dropped or made heavier at random, as by Fearnhead and Clifford (2003),
// which leaves Z unbiased. What is kept is a lattice, and a pass back through it gives marginals,
// draws or the best assignment.
#pragma once

#include "approximate/beam/automata.h"
#include "model/answer.h"
#include "support/random.h"

namespace blockdai {

class Beam {
 public:
  struct Options {
    size_t width;           // the most entries of a message
    double cutoff = 0;      // entries below this share of a message count as light in any case
    bool maximise = false;  // maxima in place of sums; light entries are then always dropped
    double max_memory = kInfinity;
  };

  // Makes the pass. False if no entry was left at some step. `graph` and `automata` must outlive
  // the calls below. Throws TooLargeError and TimeLimitError.
  bool run(const FactorGraph& graph, const Automata& automata, Options options, Random& random,
           const Deadline& deadline);

  // These need a run that succeeded. The answer's residual estimates the relative error of Z, from
  // how much of it rests on entries that were kept by luck.
  Answer answer(Query query) const;
  // The likeliest joint states of the order's last `count` variables, with their probability and
  // the runner-up's. The earlier variables must decide them, and each must be in one factor only.
  struct Ending {
    std::vector<Index> states;
    double chance = 0, next_chance = 0;
  };
  Ending likeliest_ending(Index count) const;
  // A draw from the lattice; after maxima, its best assignment.
  Indices draw(Random& random);

  bool is_exact = true;  // nothing was dropped
  double log_z = 0;
  double words_held() const { return (edges_.size() + starts_.size()) * (4.0 + automata_->words); }

 private:
  struct Edge {
    double weight;  // what it adds to its child
    std::uint32_t parent, child;
    Index state;
    float luck;  // the chance that it would have been dropped
  };
  // Where a step's edges and entries begin.
  struct Start {
    size_t edges, entries;
  };

  template <class Words, class Size>
  double extend(Index step, Words words, Size size);
  template <class Words>
  void merge(Words words, size_t size, double light, Random& random);
  double narrow(Random& random);

  const FactorGraph* graph_ = nullptr;
  const Automata* automata_ = nullptr;
  Options options_{};
  // The lattice.
  std::vector<Edge> edges_;
  std::vector<double> sums_;             // of each entry's edges
  std::vector<std::uint64_t> all_keys_;  // of each entry, if joints can be read
  std::vector<Start> starts_;
  std::vector<size_t> last_edges_, edges_before_;  // for draws: linked lists of each entry's edges
  // The present message: the entries that are alive, their weights, and the keys of all.
  std::vector<std::uint32_t> alive_, slots_;
  std::vector<double> weights_, child_weights_;
  std::vector<std::uint64_t> keys_, child_keys_;
  std::vector<std::uint32_t> kept_;
  std::vector<Index> states_;
};

}  // namespace blockdai
