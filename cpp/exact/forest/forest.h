// Exact inference on a factor graph without loops: one pass of messages from the leaves to the
// roots, and one back (Pearl, 1988). On a chain it is the forward-backward algorithm with scaling
// (Rabiner, 1989), or Viterbi's. Shared tables and rules are used as they are stored, so time is
// that of one message for each edge, and memory about twice the marginals.
#pragma once

#include "model/answer.h"
#include "model/assignment.h"
#include "model/pieces.h"

namespace blockdai {

// The order in which the factors over several variables send their messages to the roots.
struct Forest {
  // The factor's other variables are its children, and have heard from all of theirs.
  struct Step {
    Index factor, parent;
    Index child;  // if the factor is a table over two variables, and else -1
    bool is_child_first;
  };

  // Nothing if the model has a loop. Each factor has a variable, and each rule two or more.
  static std::optional<Forest> of(const FactorGraph& graph);
  // The steps of the trees that hang from the model's loops, or stand alone.
  static Forest hanging_from(const FactorGraph& graph);

  std::vector<Step> steps;
  std::vector<Index> roots;
  double message_entries = 0;  // of the messages to parents
  double work = 0;             // of one pass, in table entries
};

// All three throw ImpossibleEvidenceError if Z is 0, and TimeLimitError.

// It cannot maximise through a noisy rule.
Answer forest_marginals(const Forest& forest, const FactorGraph& graph, Query query,
                        const Deadline& deadline);

// The model has no rules.
Assignment forest_maximum(const Forest& forest, const FactorGraph& graph, const Deadline& deadline);

// As exact_draws. The model has no rules.
double forest_draws(const Forest& forest, const FactorGraph& graph, std::uint64_t seed,
                    const std::vector<Span<Index>>& columns, const Deadline& deadline,
                    const OnProgress& on_progress);

// The marginals of a model that is known to have no loop.
inline Answer solve_forest(const FactorGraph& graph, Query query, const Deadline& deadline) {
  return forest_marginals(Forest::hanging_from(graph), graph, query, deadline);
}

// As solve_each_piece, where `solve` gets only connected pieces of two or more variables.
Answer solve_pieces(const FactorGraph& graph, Query query, const Deadline& deadline,
                    const std::function<Answer(const Piece&)>& solve);

}  // namespace blockdai
