#include "inference/sample.h"

#include "elimination/annealing.h"
#include "engines/exact/propagation.h"
#include "engines/sampling/chain_draws.h"
#include "inference/conditioned.h"
#include "model/exactness.h"
#include "model/pieces.h"

namespace blockdai {
namespace {

// Nothing if exact inference would take more than the memory, or the nominal seconds.
std::optional<BucketTree> tree_within(const FactorGraph& graph, double seconds, double max_memory,
                                      const Deadline& deadline) {
  constexpr double kEntriesPerSecond = 1e9, kEntriesPerMove = 200;
  constexpr double kShareForSearch = 0.05, kLargestGain = 1e7;
  const double usable = seconds * kEntriesPerSecond;
  const Graph neighbours = interaction_graph(graph);
  EliminationOrder order = repeatable_order(neighbours, graph.cardinalities, deadline);
  for (int sweeps = 100;
       graph.variable_count() > 2 && order.cost < std::min(kLargestGain * usable, kHopelessCost) &&
       kEntriesPerMove * sweeps * graph.factor_count() <
           kShareForSearch * std::min({order.cost, usable, 1e11});
       sweeps += sweeps / 2) {
    EliminationOrder next =
        annealed_order(graph, neighbours, order.variables, sweeps, sweeps, deadline);
    if (next.cost < order.cost) order = std::move(next);
  }
  const double unavoidable = 1e3 * graph.tables.values.size();
  if (order.cost > usable + unavoidable) return std::nullopt;
  BucketTree tree(graph, order, max_memory);
  if (tree.needed > max_memory || order.cost * tree.passes() > 2 * (usable + unavoidable))
    return std::nullopt;
  return tree;
}

}  // namespace

Samples sample(const FactorGraph& model, const Evidence& evidence, Index count,
               const Request& request, const OnProgress& on_progress) {
  constexpr double kUsualSeconds = 20, kShareOfLimit = 0.4;  // a slow machine still ends in time
  const Deadline deadline = Deadline::in(request.time_limit);
  const double seconds =
      request.time_limit < kInfinity ? kShareOfLimit * request.time_limit : kUsualSeconds;
  Settings settings = request.settings;
  const double bytes = 1.0 * sizeof(Index) * count * model.variable_count();
  if (bytes > settings.max_memory) {
    throw TooLargeError(text(count, " draws of ", model.variable_count(),
                             " variables do not fit in memory; "
                             "ask for fewer at a time, or raise max_memory"),
                        bytes, 0);
  }
  settings.max_memory -= bytes;
  require_room_for_marginals(model, settings.max_memory);
  const Conditioned conditioned(model, evidence, Pruning::kOn, deadline);
  const Restriction& restriction = conditioned.restriction();

  Samples samples{.states =
                      std::vector<Index>(static_cast<size_t>(count) * model.variable_count())};
  const auto column = [&](Index v) {
    return Span<Index>(samples.states.data() + static_cast<size_t>(v) * count, count);
  };
  double done = 0;
  for_each_piece(conditioned.graph(), deadline, [&](const Piece& piece) {
    std::vector<Span<Index>> columns;
    for (Index v = 0; v < piece.graph.variable_count(); ++v)
      columns.push_back(column(restriction.original(piece.original(v))));
    const double share = 1.0 * columns.size() / conditioned.graph().variable_count();
    const OnProgress report = [&](double part) { on_progress(done + part * share); };
    settings.seed = mix(mix(request.settings.seed), piece.original(0));
    if (const auto tree =
            tree_within(piece.graph, seconds * share, settings.max_memory, deadline)) {
      const double log_z =
          exact_draws(*tree, piece.graph, settings.seed, columns, deadline, report);
      if (rounding_in_logs(piece.graph, log_z) > kLargestExactRounding) {
        Answer check =
            exact_marginals(*tree, piece.graph, {}, Arena(tree->schedule.arena_entries), deadline);
        withdraw_if_rounded(piece.graph, check);
        if (!check.exact) samples.chains = Tempering::kChains;
        if (!check.converged) samples.warning = *check.warnings.begin();
      }
    } else {
      samples.chains = Tempering::kChains;
      if (!chain_draws(piece.graph, settings, seconds * share, columns, piece.deadline, report))
        samples.warning =
            "the chains have not mixed, so the draws may miss some modes; raise time_limit";
    }
    done += share;
  });
  for (Index v = 0; v < model.variable_count(); ++v) {
    for (Index& state : column(v)) state = restriction.original_state(v, state);
  }
  return samples;
}

}  // namespace blockdai
