// The connected components of a model, which are solved apart.
#pragma once

#include <functional>

#include "model/answer.h"
#include "support/deadline.h"

namespace blockdai {

// A connected model. It lasts only for the call that receives it.
struct Piece {
  const FactorGraph& graph;
  Indices variables;  // their positions in the whole model; empty if the piece is the whole
  Indices factors;
  Deadline deadline;  // the soft limit is this piece's share of the time

  // The variable of the whole model that `v` stands for.
  Index original(Index v) const { return variables.empty() ? v : variables[v]; }
};

// Visits the pieces from the smallest, so that the time they leave goes to the larger ones.
// `graph` has no factor without variables. A connected model is not copied.
void for_each_piece(const FactorGraph& graph, const Deadline& deadline,
                    const std::function<void(const Piece&)>& visit);

// Enters the answer for a piece into that for the whole model.
void place(Answer part, Indices variables, Indices factors, Answer& whole);

// The exact answer for a piece of one variable.
Answer solve_lone_variable(const FactorGraph& graph, Query query);

// Solves lone variables directly and other pieces with `solve`, and puts the answers together.
// `finish`, if given, first sees each answer with its piece.
Answer solve_pieces(const FactorGraph& graph, Query query, const Deadline& deadline,
                    const std::function<Answer(const Piece&)>& solve,
                    void (*finish)(const FactorGraph&, Answer&) = nullptr);

}  // namespace blockdai
