// Variable elimination of the trees that hang from a model, in time linear in their tables.
#pragma once

#include "exact/forest/forest.h"
#include "support/deadline.h"

namespace blockdai {

// How a core holds its factors of several variables. A factor is flat in its maxima if what it says
// about one variable alone has moved to that variable's own factor.
enum class CoreTables {
  kUnchanged,      // each written out
  kFlat,           // each written out, and flat
  kFlatAndShared,  // flat, and those that shared a table still do
};

// A model with the trees that hang from it summed out exactly, in the log domain. What remains,
// the core, has one single-variable factor for each variable, and then the other factors.
// `full` has no rules, and must outlive it.
class Peeling {
 public:
  // Throws ImpossibleEvidenceError if a tree has no mass, and TooLargeError.
  Peeling(const FactorGraph& full, Query query, double max_memory, const Deadline& deadline,
          CoreTables tables = CoreTables::kFlat);

  // In logs, and plain unless it shares tables. Its tables may be changed, but not its shape.
  FactorGraph& core() { return core_; }
  // The variable of the full model that the core's `v` stands for.
  Index original(Index v) const { return core_variables_[v]; }
  // What the core takes beyond the size of the model, by writing out shared tables.
  double bytes() const { return bytes_; }
  // From an answer for the core to one for the full model.
  Answer expand(Answer answer) const;

 private:
  using Step = Forest::Step;

  void peel_trees(const Deadline& deadline);
  void build_core(double max_memory, CoreTables tables, const Deadline& deadline);
  // The logs of a peeled factor times all that its variables other than the parent have gathered.
  std::vector<double> gathered(Step step) const;
  // Sums or maximises a table of logs over `scope` onto `v`.
  std::vector<double> onto(Index v, Indices scope, Span<const double> logs, bool maximise) const;

  const FactorGraph& full_;
  Query query_;
  Rows<double> fields_;  // the logs that each variable has gathered
  std::vector<Step> steps_;
  std::vector<bool> factor_peeled_, variable_peeled_;
  std::vector<Index> core_variables_, core_factors_;
  FactorGraph core_;
  double log_constant_ = 0, bytes_ = 0;
};

// Takes a core, and the memory and time that are left for it.
using CoreSolver = std::function<Answer(FactorGraph&, double max_memory, const Deadline&)>;

// Prunes the model, and calls `solve` for the core of each piece that is left.
Answer solve_cores(const FactorGraph& graph, Query query, double max_memory,
                   const Deadline& deadline, CoreTables tables, const CoreSolver& solve);

}  // namespace blockdai
