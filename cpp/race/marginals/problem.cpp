#include "race/marginals/problem.h"

namespace blockdai {

double work_per_pass(const FactorGraph& graph) {
  constexpr double kEntriesPerEdge = 60;
  return kEntriesPerEdge * kTick * graph.scopes.values.size();
}

Problem::Problem(const FactorGraph& graph, Indices ranks, Estimate first, const Planner& plan,
                 const Settings& settings, const Deadline& deadline)
    : graph(graph),
      ranks(ranks),
      first(std::move(first)),
      query{.joints = settings.joints},
      pass_work(work_per_pass(graph)),
      resident(settings),
      transient(settings),
      plan_(plan),
      deadline_(deadline),
      has_room_for_tables_(plan.tables()) {
  const double memory = settings.max_memory - (plan.tables() ? plan.tables()->bytes() : 0);
  resident.max_memory = memory * kTuning.memory_share_for_resident_methods;
  transient.max_memory = memory * (1 - kTuning.memory_share_for_resident_methods);
  if (!has_room_for_tables_ || !graph.is_mostly_shared()) return;
  const double entries = tables()->table_entries();
  has_room_for_tables_ = kTuning.copies_of_tables * sizeof(double) * entries <= memory &&
                         kTuning.passes_over_tables * entries * kTick <= deadline.remaining();
}

Peeling* Problem::peeling() {
  constexpr double kFewestPasses = 20;
  if (!peeling_ && tables() && deadline_.remaining() > kFewestPasses * pass_work)
    peeling_.emplace(*tables(), query, transient.max_memory, deadline_);
  return peeling_ && peeling_->core().variable_count() > 1 ? &*peeling_ : nullptr;
}

const Modes& Problem::modes() {
  if (modes_) return *modes_;
  const bool is_dense =
      graph.scopes.values.size() > kTuning.edges_of_dense_variable * graph.variable_count();
  const double most = is_dense ? kTuning.most_work_for_modes
                               : std::max(kTuning.least_work_for_modes,
                                          kTuning.passes_for_sparse_modes * pass_work);
  return modes_.emplace(*tables(), resident, deadline_.part(kTuning.share_for_modes, most));
}

Estimate Problem::from_tables(Estimate estimate) const {
  // All of the error may lie in the model's own variables.
  estimate.spread *= 1.0 * tables()->variable_count() / graph.variable_count();
  estimate.answer = plan_.tables()->expand(std::move(estimate.answer));
  return estimate;
}

}  // namespace blockdai
