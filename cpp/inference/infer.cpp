// Simplifies a model, gets a first answer for every piece, then refines the pieces that need it.
#include "inference/infer.h"

#include <list>

#include "inference/conditioned.h"
#include "inference/policy.h"
#include "model/pieces.h"
#include "support/words.h"

namespace blockdai {
namespace {

struct HardPiece {
  FactorGraph copy;  // empty if the piece is the whole model
  std::vector<Index> variables, factors;
  std::optional<Refinement> refinement;
};

}  // namespace

Result infer(const FactorGraph& model, const Evidence& evidence, const Request& request) {
  constexpr double kShareForWork = 0.98;  // the rest is for freeing memory and mapping back
  const Deadline deadline = Deadline::in(kShareForWork * request.time_limit);
  const Query query{false, request.settings.joints};
  require_room_for_marginals(model, request.settings.max_memory);
  const Conditioned conditioned(model, evidence, true, deadline);
  const FactorGraph& graph = conditioned.graph();

  Result result;
  std::list<HardPiece> hard;
  Answer whole = solve_pieces(graph, query, deadline, [&](const Piece& piece) {
    if (std::optional<Answer> exact = solve_if_small(piece.graph, request.settings, deadline))
      return std::move(*exact);
    HardPiece& kept = hard.emplace_back();
    if (!piece.variables.empty()) kept.copy = piece.graph;
    kept.variables.assign(piece.variables.begin(), piece.variables.end());
    kept.factors.assign(piece.factors.begin(), piece.factors.end());
    kept.refinement.emplace(piece.variables.empty() ? graph : kept.copy, request, piece.deadline);
    Answer blank;
    blank.shape_like(piece.graph, query);
    return blank;
  });

  try {
    size_t left = hard.size();
    for (HardPiece& piece : hard)
      piece.refinement->improve(deadline.within(deadline.remaining() / left--));
  } catch (const Interrupted&) {
    result.interrupted = true;
  }

  std::set<std::string> methods;
  for (HardPiece& piece : hard) {
    Refinement& refinement = *piece.refinement;
    methods.insert(refinement.method);
    if (!refinement.best.exact && refinement.last_change)
      result.last_change = std::max(result.last_change, refinement.last_change);
    place(std::move(refinement.best), piece.variables, piece.factors, whole);
  }
  result.method =
      methods.empty() ? "Exact" : listed(methods, [](const std::string& method) { return method; });
  whole.messages.clear();
  result.answer = conditioned.expand(std::move(whole), query);
  return result;
}

}  // namespace blockdai
