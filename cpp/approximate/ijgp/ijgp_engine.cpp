#include "approximate/ijgp/ijgp_engine.h"

#include "approximate/ijgp/propagation.h"
#include "engines/sized_lifting.h"
#include "exact/buckets/propagation.h"
#include "exact/forest/forest.h"
#include "model/restriction.h"

namespace blockdai {
namespace {

constexpr double kLiftedCopies = 3;

class IjgpEngine : public Engine {
 public:
  explicit IjgpEngine(const Settings& settings)
      : settings_(settings),
        query_(settings.query()),
        bound_{.variables = static_cast<Index>(settings.algorithm.number("ibound"))} {}

  double memory(const FactorGraph& piece, const Partition& blocks) const override {
    const SizedLifting lifting(piece, blocks, kLiftedCopies, settings_);
    if (!lifting.fits()) return lifting.needed();
    FactorGraph shape{.scopes = lifting.shape().scopes()};
    for (const double states : lifting.shape().block_states())
      shape.cardinalities.push_back(static_cast<Index>(std::min(states, 2e9)));
    EliminationOrder order;
    return lifting.needed() + join_graph(shape, order, {}).needed(shape);
  }

  Answer solve(const FactorGraph& piece, const Partition& blocks,
               const Deadline& deadline) override {
    if (blocks.is_trivial()) return solve_lifted(piece, settings_.max_memory, deadline);
    const SizedLifting lifting(piece, blocks, kLiftedCopies, settings_);
    lifting.require_room();
    const double left = settings_.max_memory - (lifting.needed() - lifting.shape().bytes());
    return lifting.solve(
        deadline, [&](const FactorGraph& lifted) { return solve_lifted(lifted, left, deadline); });
  }

 private:
  // Uses the min-fill order, unless that splits a bucket and the cheaper sweep_order splits none,
  // which makes the answer exact.
  JoinGraph join_graph(const FactorGraph& graph, EliminationOrder& order,
                       const Deadline& deadline) const {
    const Graph neighbours = interaction_graph(graph);
    order = greedy_order(neighbours, graph.cardinalities, {}, kHopelessCost, deadline);
    JoinGraph joins(graph, order.variables, bound_, deadline);
    if (joins.is_tree) return joins;
    EliminationOrder sweep = sweep_order(neighbours, graph.cardinalities, order.cost);
    if (sweep.cost >= order.cost) return joins;
    JoinGraph swept(graph, sweep.variables, bound_, deadline);
    if (!swept.is_tree) return joins;
    order = std::move(sweep);
    return swept;
  }

  Answer solve_lifted(const FactorGraph& lifted, double max_memory,
                      const Deadline& deadline) const {
    const Restriction pruned(lifted, pruned_domains(lifted, deadline));
    return pruned.expand(
        solve_pieces(
            pruned.graph(), query_, deadline,
            [&](const Piece& part) {
              EliminationOrder order;
              JoinGraph joins = join_graph(part.graph, order, deadline);
              if (joins.is_tree) {
                const BucketTree tree(part.graph, order, max_memory);
                require_memory(settings_.algorithm.label(), tree.needed, max_memory);
                return exact_marginals(tree, part.graph, query_, Arena(tree.schedule.arena_entries),
                                       deadline);
              }
              require_memory(settings_.algorithm.label(), joins.needed(part.graph), max_memory);
              joins.plan_contractions(part.graph);
              return propagate(joins, part.graph, query_, settings_.stopping(), part.deadline);
            }),
        query_);
  }

  const Settings& settings_;
  Query query_;
  BlockLimit bound_;
};

}  // namespace

std::unique_ptr<Engine> make_ijgp_engine(const Settings& settings) {
  return std::make_unique<IjgpEngine>(settings);
}

}  // namespace blockdai
