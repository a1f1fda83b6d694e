// Simplifies a model, gets a first answer for every piece, then searches in the pieces that need
// it.
#include "inference/most_probable.h"

#include <list>

#include "blocks/layers.h"
#include "inference/best/marginal_search.h"
#include "inference/conditioned.h"
#include "model/pieces.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

struct HardPiece {
  FactorGraph logs;
  std::vector<Index> variables;
  std::vector<std::uint8_t> is_summed;
  std::unique_ptr<PieceSearch> search;
};

std::optional<Maximum> maximise_if_small(const FactorGraph& graph, Flags is_summed,
                                         double max_memory, const Deadline& deadline) {
  constexpr double kSmallCost = 2e6;
  constexpr Index kMostVariables = 20000;  // beyond it, the order is the dear part
  if (graph.variable_count() > kMostVariables) return std::nullopt;
  const EliminationOrder order = greedy_order(interaction_graph(graph), graph.cardinalities,
                                              {.is_early = is_summed}, kSmallCost, deadline);
  if (order.cost > kSmallCost && graph.variable_count() > 1) return std::nullopt;
  const BucketTree tree(graph, order, max_memory);
  if (tree.needed > max_memory && graph.variable_count() > 1) return std::nullopt;
  require_memory("the most probable assignment", tree.needed, max_memory);
  return exact_maximum(tree, graph, is_summed, Arena(tree.schedule.arena_entries), deadline);
}

// Copies the piece with its variables in breadth-first order, so that sweeps carry news across it
// and read memory in order. Each table loses its offset, so that rounding is that of the
// differences. Returns the sum of the offsets.
double prepare(const FactorGraph& graph, HardPiece& piece) {
  const std::vector<Index> order = Layers(interaction_graph(graph), {}).nodes,
                           steps = steps_of(order);
  const auto reorder = [&](auto values) {
    auto moved = values;
    for (size_t k = 0; k < values.size(); ++k) moved[k] = values[order[k]];
    return moved;
  };
  piece.variables = reorder(piece.variables);
  piece.is_summed = reorder(piece.is_summed);
  FactorGraph& logs = piece.logs = {.cardinalities = reorder(graph.cardinalities), .is_log = true};
  std::vector<Index> firsts(graph.factor_count());
  for (Index f = 0; f < graph.factor_count(); ++f) firsts[f] = steps[graph.scopes[f][0]];
  double constant = 0;
  for (const Index f : group_by_label(firsts, graph.variable_count()).values) {
    for (const Index v : graph.scopes[f]) logs.scopes.values.push_back(steps[v]);
    logs.scopes.end_row();
    const Span<double> table = logs.tables.add_row(graph.tables[f].size());
    graph.log_table(f, table.data());
    constant += remove_common_offset(table);
  }
  return constant;
}

}  // namespace

Assignment most_probable(const FactorGraph& model, const Evidence& evidence, const Request& request,
                         Flags is_summed) {
  constexpr double kShareForWork = 0.99;
  const Deadline deadline = Deadline::in(kShareForWork * request.time_limit);
  require_room_for_marginals(model, request.settings.max_memory);
  const Conditioned conditioned(model, evidence, Pruning::kOn, deadline);
  const Restriction& restriction = conditioned.restriction();

  Assignment best{.states = std::vector<Index>(conditioned.graph().variable_count()),
                  .log_score = conditioned.log_constant()};
  std::list<HardPiece> hard;
  bool has_summed = false;
  double magnitude = std::abs(best.log_score);  // of the terms of the bound
  for_each_piece(conditioned.graph(), deadline, [&](const Piece& piece) {
    HardPiece& kept = hard.emplace_back();
    for (Index v = 0; v < piece.graph.variable_count(); ++v) {
      kept.variables.push_back(piece.original(v));
      kept.is_summed.push_back(!is_summed.empty() &&
                               is_summed[restriction.original(piece.original(v))]);
    }
    if (std::count(kept.is_summed.begin(), kept.is_summed.end(), 1) == 0) kept.is_summed.clear();
    has_summed = has_summed || !kept.is_summed.empty();
    if (const auto exact =
            maximise_if_small(piece.graph, kept.is_summed, request.settings.max_memory, deadline)) {
      for (size_t v = 0; v < kept.variables.size(); ++v)
        best.states[kept.variables[v]] = exact->states[v];
      best.log_score += exact->log_score;
      magnitude += std::abs(exact->log_score);
      return hard.pop_back();
    }
    const double offset = prepare(piece.graph, kept);
    best.log_score += offset;
    magnitude += std::abs(offset);
    if (kept.is_summed.empty()) {
      kept.search = std::make_unique<AssignmentSearch>(kept.logs, request, deadline);
    } else {
      kept.search = std::make_unique<MarginalSearch>(kept.logs, kept.is_summed, request, deadline);
    }
  });

  try {
    size_t left = hard.size();
    for (HardPiece& piece : hard) piece.search->improve(deadline.part(1.0 / left--));
  } catch (const Interrupted&) {
    best.interrupted = true;
  }

  best.upper_bound = best.log_score;
  for (const HardPiece& piece : hard) {
    const PieceSearch& search = *piece.search;
    for (size_t v = 0; v < piece.variables.size(); ++v)
      best.states[piece.variables[v]] = search.states[v];
    best.log_score += search.score;
    best.upper_bound += search.upper + search.rounding(search.upper);
    best.exact = best.exact && search.is_proved();
    best.score_is_exact = best.score_is_exact && search.score_is_exact;
  }
  best.states = restriction.expand(best.states);
  if (!has_summed) best.log_score = log_score(model, evidence, best.states);
  const double rounding = rounding_of(magnitude + std::abs(best.upper_bound), model.factor_count());
  best.upper_bound =
      best.exact ? best.log_score : std::max(best.log_score, best.upper_bound + rounding);
  return best;
}

}  // namespace blockdai
