// Simplifies a model, gets a first answer for every piece, then searches in the pieces that need
// it.
#include "inference/most_probable.h"

#include <list>

#include "blocks/layers.h"
#include "exact/planner.h"
#include "inference/infer_until.h"
#include "inference/prepare.h"
#include "model/log_ranges.h"
#include "model/pieces.h"
#include "model/submodel.h"
#include "race/assignments/marginal_search.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

// A piece as the searches take it: in logs, with its rules as tables.
struct SearchedPiece {
  FactorGraph copy;
  const FactorGraph* logs = &copy;
  std::vector<Index> variables;  // in the prepared model; -1 for an auxiliary one
  std::vector<std::uint8_t> is_summed;
  Request request;  // with the memory that is left
  std::unique_ptr<PieceSearch> search;
};

// Copies the piece with its variables in breadth-first order, so that sweeps carry news across it
// and read memory in order. Returns what its scores lack.
double copy_in_order(const FactorGraph& graph, SearchedPiece& piece) {
  const std::vector<Index> order = Layers(interaction_graph(graph), {}).nodes;
  const auto reorder = [&](auto values) {
    auto moved = values;
    for (size_t k = 0; k < values.size(); ++k) moved[k] = values[order[k]];
    return moved;
  };
  piece.variables.resize(graph.variable_count(), -1);
  piece.variables = reorder(piece.variables);
  piece.is_summed = reorder(piece.is_summed);
  Submodel copy(graph);
  reserve_large(copy.graph.tables.values, graph.tables.values.size());
  for (const Index v : order) copy.take_variable(v);
  std::vector<Index> firsts(graph.factor_count());
  for (Index f = 0; f < graph.factor_count(); ++f)
    firsts[f] = copy.take_variable(graph.scopes[f][0]);
  for (const Index f : group_by_label(firsts, graph.variable_count()).values) copy.take_factor(f);
  count_ticks(4 * graph.ticks_to_copy());
  return to_small_logs(piece.copy = std::move(copy.graph));
}

// Returns what the scores of the search lack. Adds to `held` the bytes that it keeps until its
// turn.
double begin_search(const Piece& whole, const Request& request, const Deadline& deadline,
                    SearchedPiece& piece, double& held) {
  const FactorGraph& graph = whole.graph;
  const RuleTables tables(graph, /*maximise=*/true, request.settings.max_memory);
  constexpr double kBytesPerEdge = 30;  // of the copy, and of the graph that orders it
  const FactorGraph& copied = tables.graph();
  // Where tables are shared, the search can do without the dual, and then without the copy too.
  const double for_dual = DualDecomposition::memory(copied);
  const bool is_in_place = whole.variables.empty() && graph.is_log && !graph.has_rules() &&
                           graph.is_mostly_shared() && for_dual > request.settings.max_memory;
  held += is_in_place ? 0 : kBytesPerEdge * copied.scopes.values.size();
  piece.request = request;
  piece.request.settings.max_memory -= tables.bytes() + std::max(0.0, held);
  require_memory("the search", held + (copied.is_mostly_shared() ? 0 : for_dual),
                 request.settings.max_memory);
  held += for_dual;
  piece.is_summed = tables.summed(piece.is_summed);
  if (is_in_place) piece.logs = &graph;
  const double offset = is_in_place ? 0 : copy_in_order(copied, piece);
  if (piece.is_summed.empty()) {
    piece.search = std::make_unique<AssignmentSearch>(*piece.logs, piece.request, deadline);
  } else {
    const Infer sum = [](const FactorGraph& part, const Settings& settings, const Deadline& limit) {
      return infer_until(limit, part, {}, {.settings = settings, .work_limit = limit.remaining()});
    };
    piece.search = std::make_unique<MarginalSearch>(*piece.logs, piece.is_summed, piece.request,
                                                    sum, deadline);
  }
  return offset;
}

// States of the prepared model in the piece's own numbering; -1 where there is none.
std::vector<Index> start_of(const SearchedPiece& piece, Indices start) {
  std::vector<Index> states;
  for (const Index v : piece.variables) states.push_back(v < 0 ? -1 : start[v]);
  return states;
}

std::vector<Index> with_piece(std::vector<Index> all, const SearchedPiece& piece, Indices states) {
  for (size_t v = 0; v < piece.variables.size(); ++v) {
    if (piece.variables[v] >= 0) all[piece.variables[v]] = states[v];
  }
  return all;
}

// A search may have had no time to take it in.
void keep_start_if_better(const FactorGraph& model, const Evidence& evidence,
                          std::vector<Index> start, Assignment& best) {
  for (size_t v = 0; v < start.size(); ++v) start[v] = start[v] < 0 ? best.states[v] : start[v];
  if (start.empty()) return;
  for (const auto& [v, state] : evidence.states) start[v] = state;
  if (const double score = log_score(model, evidence, start); score > best.log_score) {
    best.log_score = score;
    best.states = std::move(start);
  }
}

}  // namespace

Assignment most_probable(const FactorGraph& model, const Evidence& evidence, const Request& request,
                         Flags is_summed) {
  constexpr double kShareForWork = 0.99;
  return most_probable_until(request.deadline(kShareForWork), model, evidence, request, is_summed);
}

Assignment most_probable_until(const Deadline& deadline, const FactorGraph& model,
                               const Evidence& evidence, const Request& request, Flags is_summed,
                               const Visit& visit) {
  constexpr double kUncountedBytes = 4e6;  // so that a small model is searched under any limit
  const Prepared prepared(model, evidence, Pruning::kOn, request.settings, deadline, Use::kBest);
  const FactorGraph& graph = prepared.graph();

  Assignment best{.log_score = prepared.log_constant()};
  double magnitude = std::abs(best.log_score);  // of the terms of the bound
  const auto add_score = [&](double score) {
    best.log_score += score;
    magnitude += std::abs(score);
  };
  std::list<SearchedPiece> hard;
  double held = -kUncountedBytes;
  bool has_summed = false;
  const auto begin = [&](const Piece& piece) {
    const Index count = piece.graph.variable_count();
    std::vector<std::uint8_t> summed;
    for (Index v = 0; !is_summed.empty() && v < count; ++v)
      summed.push_back(is_summed[prepared.original(piece.original(v))]);
    if (!contains(summed, 1)) summed.clear();
    has_summed = has_summed || !summed.empty();

    if (Planner plan(piece.graph, Task::kBest, request.settings, summed);
        plan.escalate(Effort::kQuick, deadline)) {
      Assignment exact = plan.best(deadline);
      add_score(exact.log_score);
      if (piece.variables.empty()) return void(best.states = std::move(exact.states));
      best.states.resize(graph.variable_count());
      for (Index v = 0; v < count; ++v) best.states[piece.variables[v]] = exact.states[v];
      return;
    }
    SearchedPiece& kept = hard.emplace_back();
    kept.is_summed = std::move(summed);
    for (Index v = 0; v < count; ++v) kept.variables.push_back(piece.original(v));
    add_score(begin_search(piece, request, deadline, kept, held));
  };
  for_each_piece(graph, deadline, begin,
                 solves_forests(graph, Task::kBest, is_summed) ? Trees::kTogether : Trees::kApart);
  best.states.resize(graph.variable_count());

  try {
    const std::vector<Index> start = prepared.reduce(request.start);
    size_t left = hard.size();
    for (SearchedPiece& piece : hard) {
      const Deadline own = deadline.part(1.0 / left--);
      piece.search->keeps_visited = visit && !has_summed;
      piece.request.gap = request.gap / hard.size();
      if (!request.start.empty())
        attempt([&] { piece.search->begin_from(start_of(piece, start), own.part(0.2)); });
      piece.search->improve(own);
      piece.search->release();
    }
  } catch (const Interrupted&) {
    best.interrupted = true;
  }

  best.upper_bound = best.log_score;
  for (const SearchedPiece& piece : hard) {
    const PieceSearch& search = *piece.search;
    best.states = with_piece(std::move(best.states), piece, search.states);
    best.log_score += search.score;
    best.upper_bound += search.upper + search.rounding(search.upper);
    best.exact = best.exact && search.is_proved();
    best.score_is_exact = best.score_is_exact && search.score_is_exact;
  }
  for (const SearchedPiece& piece : hard) {
    for (const auto& [score, states] : piece.search->visited)
      visit(prepared.expand(with_piece(best.states, piece, states)));
  }
  best.states = prepared.expand(std::move(best.states));
  if (!has_summed) {
    best.log_score = log_score(model, evidence, best.states);
    best.score_is_exact = true;
    if (!best.exact) keep_start_if_better(model, evidence, request.start, best);
  }
  const double rounding = rounding_of(magnitude + std::abs(best.upper_bound), model.factor_count());
  best.upper_bound =
      best.exact ? best.log_score : std::max(best.log_score, best.upper_bound + rounding);
  return best;
}

}  // namespace blockdai
