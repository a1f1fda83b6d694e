// Variable elimination written out as a list of products and sums: an arithmetic circuit for Z. Its
// derivatives by the tables' entries give all marginals, in one pass back (Darwiche, 2003). That
// pass does not divide, so zeros are safe.
//
// A tape has no loop over axes left, so it suits small tables. tape_run.h runs it.
#pragma once

#include "elimination/order.h"

namespace blockdai {

// All numbers of a run lie in one array of slots. The first are the inputs, which the caller fills.
struct Tape {
  // Where a factor finds its table among the inputs. Factors may share one.
  struct Source {
    Index input;
    // An input that is 1, or 0 to make the table all ones. Each variable of such a factor must also
    // have a table of its own.
    Index gate = -1;
    // The entries, if they never change. Products with their zeros are then left out.
    Span<const double> constants;
  };

  // Of `shape` it reads the cardinalities and scopes, and each variable must be in some scope. The
  // inputs that vary come first, and only they get derivatives.
  Tape(const FactorGraph& shape, Span<const Source> sources, Index varying, Index inputs,
       Indices order, const Deadline& deadline);

  // A step multiplies two tables, and may sum a variable out: out[term.out] += a[run.a] * b[term.b]
  // for each term of each run. Steps of one shape share a pattern, such as those of a chain.
  struct Term {
    Index out, b;
  };
  struct Run {
    Index a, terms;
  };
  struct Pattern {
    std::vector<Run> runs;
    std::vector<Term> terms;
    Index out_size;
  };
  struct Step {
    Index pattern;
    Index out, a, b;   // the first slot of each table
    Index gate;        // of b, or -1
    Index scale = -1;  // the slot of a number that brings `out` back to about 1, if it gets one
  };

  bool is_constant(Index slot) const { return varying <= slot && slot <= inputs; }
  // For a pass forward and back, with one case or a full vector of them.
  double ticks(bool in_lanes) const { return ticks_[in_lanes]; }
  double bytes() const;

  Index varying, inputs;  // the slot after the inputs holds 1
  Index slots, z = 0;
  std::vector<Step> steps;
  std::vector<Index> scales;  // the slots of all
  std::vector<Pattern> patterns;
  double terms = 0;  // of all steps

 private:
  double forecast(bool in_lanes) const;
  double ticks_[2];
};

// Beyond this cost of an order, strided kernels are faster than any tape.
inline constexpr double kLargestTapeCost = 2e6;
// To write a tape, for each state of its order's clusters.
inline constexpr double kTicksToTapeAState = 30;

// The cheapest of so many greedy orders. Its cost is above `most_cost` if none is within that.
EliminationOrder tape_order(const FactorGraph& shape, int tries, double most_cost,
                            const Deadline& deadline);

}  // namespace blockdai
