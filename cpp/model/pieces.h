// The connected components of a model, which are solved apart.
#pragma once

#include <functional>

#include "model/answer.h"
#include "support/deadline.h"

namespace blockdai {

// A connected model, or a forest. It lasts only for the call that receives it.
struct Piece {
  const FactorGraph& graph;
  Indices variables;  // their positions in the whole model; empty if the piece is the whole
  Indices factors;
  Deadline deadline;  // the soft limit is this piece's share of the time
  bool is_forest = false;

  // The variable of the whole model that `v` stands for.
  Index original(Index v) const { return variables.empty() ? v : variables[v]; }
};

// Whether the components without loops make one piece. Evidence can cut a chain into very many, and
// each would get its own copy of a shared table.
enum class Trees { kApart, kTogether };

// Visits the pieces from the smallest, so that the time they leave goes to the larger ones.
// `graph` has no factor without variables. A connected model is not copied.
void for_each_piece(const FactorGraph& graph, const Deadline& deadline,
                    const std::function<void(const Piece&)>& visit, Trees trees = Trees::kApart);

// Enters the answer for a piece into that for the whole model.
void place(Answer part, Indices variables, Indices factors, Answer& whole);

// Whether each piece's claim to be exact is checked (see exactness.h). An engine leaves that to the
// call that it serves, since its own pieces may weigh nothing in the whole.
enum class Claims { kCertified, kLeftToCaller };

// Solves each piece with `solve`, and puts the answers together.
Answer solve_each_piece(const FactorGraph& graph, Query query, const Deadline& deadline,
                        Trees trees, const std::function<Answer(const Piece&)>& solve,
                        Claims claims = Claims::kCertified);

}  // namespace blockdai
