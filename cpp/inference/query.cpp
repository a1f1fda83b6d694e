#include "inference/query.h"

#include "inference/piece_joint.h"
#include "inference/prepare.h"
#include "logic/valid_assignment.h"
#include "model/pieces.h"

namespace blockdai {
namespace {

// A piece without a target matters only if it makes the evidence impossible. False if that stays
// open.
bool is_shown_possible(const Piece& piece, double max_memory) {
  constexpr double kMostWork = 1e8;
  bool is_shown = !piece.graph.has_zeros();
  attempt([&] {
    is_shown = is_shown || find_valid_assignment(piece.graph, {}, kMostWork, max_memory,
                                                 piece.deadline.part(0.3));
  });
  return is_shown;
}

}  // namespace

Result query(const Ancestry& ancestry, Indices targets, const Evidence& evidence,
             const Request& request) {
  constexpr double kCopies = 8;
  const Deadline deadline = request.deadline();
  const AncestralModel part = ancestry.of(targets, evidence);
  require_memory("the joint of these variables",
                 kCopies * sizeof(double) * part.graph.states(part.targets),
                 request.settings.max_memory);
  const Prepared prepared(part.graph, part.evidence, Pruning::kOn, request.settings, deadline);
  const FactorGraph& graph = prepared.graph();
  std::vector<Index> free;  // the targets that have a choice, as variables of `graph`
  for (Index v = 0; v < graph.variable_count(); ++v) {
    if (std::count(part.targets.begin(), part.targets.end(), prepared.original(v)))
      free.push_back(v);
  }

  Result result{.method = "Exact", .estimated_error = 0};
  std::vector<double> product(static_cast<size_t>(graph.states(free)), 1);
  size_t left = free.size();
  for_each_piece(graph, deadline, [&](const Piece& piece) {
    std::vector<Index> inside, scope;
    for (Index v = 0; v < piece.graph.variable_count(); ++v) {
      if (!std::binary_search(free.begin(), free.end(), piece.original(v))) continue;
      inside.push_back(v);
      scope.push_back(piece.original(v));
    }
    if (inside.empty()) {
      if (!is_shown_possible(piece, request.settings.max_memory))
        result.answer.warn(
            "the answer holds only if the evidence is possible, which a search could not settle");
      return;
    }
    Result own =
        piece_joint(piece.graph, inside, request, deadline.part(1.0 * inside.size() / left));
    left -= inside.size();
    walk(free, scope, graph.cardinalities,
         [&](size_t i, size_t j) { product[i] *= own.answer.marginals.values[j]; });
    result.answer.absorb(own.answer);
    if (own.answer.exact) return;
    result.method = own.method;
    *result.estimated_error += *own.estimated_error;
  });

  const Span<double> joint =
      result.answer.marginals.add_row(static_cast<size_t>(part.graph.states(part.targets)));
  std::vector<Index> states = prepared.expand(std::vector<Index>(graph.variable_count())),
                     at(free.size());
  for (const double probability : product) {
    for (size_t axis = 0; axis < free.size(); ++axis) {
      states[prepared.original(free[axis])] = prepared.original_state(free[axis], at[axis]);
    }
    joint[part.graph.entry_at(part.targets, states)] = probability;
    next_states(at.data(), free, graph.cardinalities);
  }
  result.answer.log_z.reset();
  return result;
}

}  // namespace blockdai
