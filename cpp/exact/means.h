// The means of exact inference. The table in planner.cpp says when each is asked.
#pragma once

#include "elimination/order.h"
#include "engines/engine.h"
#include "exact/program.h"
#include "model/rule_tables.h"

namespace blockdai {

// One task on one piece, and what the means have found out about it so far.
struct Structure {
  // Writes the rules out as tables, once. False if they do not fit.
  bool has_tables();
  const FactorGraph& graph() const { return tables->graph(); }

  const FactorGraph& piece;
  Task task;
  const Settings& settings;
  std::vector<std::uint8_t> is_summed;  // over graph(), once that exists
  double max_memory;                    // less what those tables take
  double needed = 0;                    // by the best direct means, whether or not it fits
  std::optional<RuleTables> tables;

  // The search for elimination orders goes on where it stopped.
  std::vector<Index> suggested;
  Graph neighbours;
  EliminationOrder order{.cost = kInfinity};
  std::uint64_t greedy_tries = 0;
  int annealing_sweeps = 100;
  double work_on_orders = 0;
};

// What a means is asked to quote for. All is in units of work.
struct Tender {
  double most_work;        // that a run may take
  const Program* to_beat;  // the best program so far, if any
  double planning;         // that it may take to quote
  double runs;             // for which the program will be used
  const Deadline& deadline;
  const OnProgress& on_progress;

  double best_work() const { return to_beat ? to_beat->work : kInfinity; }
};

// Returns a program that fits the memory, or null if it has none worth building. It may throw
// TimeLimitError and TooLargeError instead, and ImpossibleEvidenceError.
using Means = std::shared_ptr<const Program>(Structure& structure, const Tender& tender);

Means by_forest;         // no loops; rules and shared tables are used as they are
Means by_quick_order;    // a bucket tree that is about as quick as a run of BP
Means by_usual_orders;   // a bucket tree, or for marginals one for each state of a cutset
Means by_better_orders;  // the same after a search for orders
Means by_codewords;      // a sum over the few solutions of parity checks; for marginals
Means by_cones;          // elimination for each leaf of a network or a circuit; for marginals
Means by_search;         // where zeros abound; it has no forecast, so it quotes once it is done

// Whether a forest among the pieces of `graph` needs no elimination for that task.
bool solves_forests(const FactorGraph& graph, Task task, Flags is_summed = {});

}  // namespace blockdai
