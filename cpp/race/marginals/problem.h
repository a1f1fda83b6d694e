// One hard piece, and the work on it that several methods share.
#pragma once

#include "approximate/bp/modes.h"
#include "exact/forest/peeling.h"
#include "exact/planner.h"
#include "race/marginals/estimator.h"
#include "race/marginals/tuning.h"

namespace blockdai {

// What one pass over the model's structure takes, as in a sweep of BP on spins.
double work_per_pass(const FactorGraph& graph);

class Problem {
 public:
  // `graph` is connected and pruned. It and `plan`, which has surveyed it, must outlive this.
  Problem(const FactorGraph& graph, Indices ranks, Estimate first, const Planner& plan,
          const Settings& settings, const Deadline& deadline);

  // The model with its rules as tables, for methods that copy every table. Null if they would get
  // nowhere within the limits.
  const FactorGraph* tables() const {
    return has_room_for_tables_ ? &plan_.tables()->graph() : nullptr;
  }
  // The best elimination order of those so far.
  const std::vector<Index>& order() const { return plan_.order(); }
  // Those tables without their hanging trees. Null if no loop is left, or time is too short.
  Peeling* peeling();

  // Those of tables(), which are looked for on first use.
  const Modes& modes();

  // From an estimate for tables() to one for the model.
  Estimate from_tables(Estimate estimate) const;

  const FactorGraph& graph;
  const Indices ranks;   // as in Directions; empty unless it is a piece of a Bayesian network
  const Estimate first;  // from plain BP
  const Query query;
  const double pass_work;
  // For methods that hold memory between their steps, and for those that free it after each.
  Settings resident, transient;

 private:
  const Planner& plan_;
  Deadline deadline_;
  bool has_room_for_tables_;
  std::optional<Peeling> peeling_;
  std::optional<Modes> modes_;
};

}  // namespace blockdai
