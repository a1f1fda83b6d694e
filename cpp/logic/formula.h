// A model as weighted clauses over Boolean variables, the form that search works on.
#pragma once

#include "model/factor_graph.h"
#include "support/deadline.h"

namespace blockdai {

// 2b says that Boolean b is true, and 2b + 1 that it is false.
using Literal = std::uint32_t;
inline Literal literal_of(Index boolean, bool value) { return 2 * boolean + !value; }
inline Index boolean_of(Literal literal) { return static_cast<Index>(literal / 2); }
inline Literal negated(Literal literal) { return literal ^ 1; }

// A variable of two states is one Boolean. Any other has an indicator for each state, of which
// exactly one is true. Zeros become hard clauses. Each other weight becomes a soft clause, which
// multiplies the score by that weight if it is false. Rules other than clauses go through
// RuleTables, whose auxiliary variables follow the model's own.
struct Formula {
  enum Content { kZerosOnly, kWeightsToo };

  // Throws TooLargeError if the clauses and a solver for them would exceed `max_memory`, and
  // TimeLimitError.
  Formula(const FactorGraph& graph, Content content, double max_memory, const Deadline& deadline);

  Index boolean_count() const { return static_cast<Index>(owners.size()); }
  // The literal that says that variable v is in that state.
  Literal literal(Index v, Index state) const {
    return firsts[v + 1] - firsts[v] == 1 && cardinalities[v] == 2
               ? literal_of(firsts[v], state == 1)
               : literal_of(firsts[v] + state, true);
  }
  // The state of v, given the value of each Boolean.
  Index state_of(Index v, Flags values) const;
  // An estimate that includes a solver's copy.
  double bytes() const;

  std::vector<Index> cardinalities;
  std::vector<Index> firsts{0};  // variable v has the Booleans from firsts[v] up to firsts[v + 1]
  std::vector<Index> owners;     // the variable of each Boolean
  Rows<Literal> hard;            // that two indicators exclude each other is left implicit
  Rows<Literal> soft;
  std::vector<double> soft_logs;     // of each soft clause; at most 0
  std::vector<double> literal_logs;  // the same, paid if the literal is true
  double log_constant = 0;
  // Rows of literals of which an even number is true. The hard clauses say so too.
  Rows<Literal> parities;
};

}  // namespace blockdai
