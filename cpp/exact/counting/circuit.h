// The trace of a search, which is an arithmetic circuit (Huang and Darwiche, 2007). A node is a
// choice between two branches, and a branch is a product of literals and earlier nodes, over
// different Booleans. One pass from the top gives all marginals (Darwiche, 2003), and one walk a
// draw.
#pragma once

#include "logic/formula.h"
#include "support/random.h"

namespace blockdai {

class Circuit {
 public:
  // A literal, or above those, a node.
  using Term = std::uint32_t;
  using Terms = Span<const Term>;

  explicit Circuit(Index boolean_count) : first_node_(2 * boolean_count) {}

  // A choice in proportion to the branches' weights, whose logs are given. One may be 0.
  Term add(Terms first, double first_log, Terms second, double second_log);
  // The log of the total weight of a node.
  double log_value(Term node) const { return nodes_[node - first_node_].log_value; }

  // A term, and how much probability it is given.
  using Source = std::pair<Term, double>;
  // Adds to `sums` the probability that reaches each literal. Returns the terms that it read.
  size_t distribute(Span<const Source> sources, Span<double> sums) const;
  // Sets the value of each Boolean under the terms, at random. Returns the terms that it read.
  size_t draw(Terms terms, Random& random, Span<std::uint8_t> values) const;

  double bytes() const;
  // Whether its terms are about to run out of numbers.
  bool is_full() const { return first_node_ + nodes_.size() > 4e9; }

 private:
  struct Node {
    size_t begin;  // of its terms; the second branch ends where the next node begins
    std::uint32_t first_size;
    double log_value, log_odds;  // the odds are for the first branch
  };

  static double chance(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }
  Terms branch(size_t node, bool is_second) const;

  Term first_node_;
  std::vector<Node> nodes_;
  std::vector<Term> terms_;
};

}  // namespace blockdai
