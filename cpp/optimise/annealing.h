// Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the sampler's replicas. Each run
// spreads its time by the thermodynamic length that the one before it measured (Salamon and others,
// 1988), so that it cools slowly where the energy changes fastest.
#pragma once

#include "approximate/sampling/replicas.h"

namespace blockdai {

class Annealing {
 public:
  // `logs` is in logs. Blocks have at most m variables.
  Annealing(const FactorGraph& logs, Index m, std::uint64_t seed);
  Annealing(const Annealing&) = delete;

  // The least time in which a run is of use.
  double least_work() const { return 2 * kTick * betas_.size() * maker_->lanes * maker_->ticks; }

  // Cools new replicas until the soft limit, which is finite, and returns their states, the best
  // first. They may break constraints. Throws TimeLimitError.
  std::vector<std::vector<Index>> run(const Deadline& deadline);

 private:
  FactorGraph scaled_;  // so that the field on a typical variable is 1
  std::unique_ptr<ReplicaMaker> maker_;
  Random random_;
  std::vector<double> betas_, shares_;  // of the time, at each of the betas
};

}  // namespace blockdai
