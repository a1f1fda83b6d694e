// Independent chains of parallel tempering on one model. They run in rounds that double in length,
// and after each the temperatures are respaced to make all swaps equally likely (Syed and others,
// 2022). The first eighth of the sweeps is discarded. Memory does not grow with the sweeps.
#pragma once

#include <deque>

#include "approximate/bp/modes.h"
#include "approximate/sampling/chain.h"
#include "engines/engine.h"

namespace blockdai {

// How far the chains can be trusted.
struct Mixing {
  double round_trips = 0;  // from the hottest temperature to the coldest and back, in all chains
  double sweeps_per_trip = 0;  // of one chain; infinite if there was none
  double error = 1;  // the mean total variation that the spread of chains and of rounds suggests
  bool has_mixed = false;
  bool is_frozen = false;          // no round trip, and hardly a variable has left its state
  double log_z_error = kInfinity;  // from the chains' spread and the temperatures' overlap

  // Whether log Z is worth giving.
  bool knows_log_z() const { return log_z_error < 0.25; }
};

// Where to start chains: the marginals of the heaviest modes. None unless there are several.
std::vector<Rows<double>> starts_of(const Modes& modes);
// A search for modes that is brief beside the chains' own work.
Modes find_modes(const FactorGraph& graph, const Settings& settings, const Deadline& deadline);

// What to throw when no chain has found an assignment of positive probability.
NumericalError no_valid_state();

// The chains, their common temperatures, and what they have seen.
class Tempering {
 public:
  static constexpr int kChains = 4;

  // For blocks of up to m variables. `graph` has no rules, and no factor without variables. It
  // must outlive this. Throws TooLargeError, TimeLimitError and ImpossibleEvidenceError.
  // Chains start in the `modes`, which are marginals, so that a mode which they cannot reach by
  // themselves shows in their spread.
  Tempering(const FactorGraph& graph, Index m, const Settings& settings, const Deadline& deadline,
            const std::vector<Rows<double>>& modes = {});

  // The least bytes that it needs.
  static double memory(const FactorGraph& graph, Index m, bool joints);

  // Goes on until each chain has made so many sweeps in all, or until the soft limit. The outcome
  // of a number of sweeps depends on the seed alone.
  void run(std::int64_t until, const Deadline& deadline);

  std::int64_t sweeps() const { return sweeps_; }
  Index replicas() const { return static_cast<Index>(positions_.size()); }
  // Of one sweep of all chains.
  double work_per_sweep() const { return kTick * kChains * replicas() * maker_->ticks; }

  // Whether some chain has measured a valid state.
  bool has_answer() const;
  // Both need an answer. Log Z is by bridge sampling between neighbours (Meng and Wong, 1996).
  Answer answer() const;
  Mixing mixing() const;

  // For drawing from them directly. The temperatures then stay as they are.
  std::vector<Chain> chains;

 private:
  struct Round {
    std::int64_t begin, end;
    std::vector<ChainRecord> records;
  };

  void next_round();
  // The records of each chain, one for each round that counts.
  std::vector<std::vector<const ChainRecord*>> records() const;

  const FactorGraph& graph_;
  Settings settings_;
  std::unique_ptr<ReplicaMaker> maker_;
  Index most_replicas_;
  bool is_too_long_ = false;  // the predicted barrier is too high to expect a round trip
  std::vector<double> positions_;
  std::deque<Round> rounds_;  // that have ended
  std::int64_t sweeps_ = 0, round_begin_ = 0;
};

}  // namespace blockdai
