// Each factor as a weighted automaton that reads its variables along an order. Its state is all
// that the rest of the factor needs to know of those read so far: for a parity check, one bit.
//
// Each arc is also multiplied by how promising its end is, over how promising its start was. That
// cancels along a whole path, but ranks partial paths by what they will come to: twisting, as in
// Lindsten, Helske and Vihola (2018).
#pragma once

#include "approximate/bp/cavities.h"

namespace blockdai {

struct Automata {
  struct Arc {
    double weight;       // 0 if it leads nowhere
    std::uint64_t flip;  // the exclusive or of its two states
  };
  // One factor reading one variable. The states of all open factors are packed into a key of
  // several words. The arc for `state` and the variable's `s` is at arcs + state * size + s.
  struct Reader {
    Index factor;
    std::uint32_t word, shift, mask;
    size_t arcs;
    bool is_first, is_last;
  };
  struct Options {
    double max_memory;
    bool keeps_entries = false;  // no two rows of a table share a state, so that joints can be read
    double largest_range = 230;  // smaller logs within a factor are raised, as doubles require
  };

  // `graph` has no noisy rule. Throws TooLargeError, TimeLimitError and ImpossibleEvidenceError.
  Automata(const FactorGraph& graph, std::vector<Index> order, const Cavities& cavities,
           Options options, const Deadline& deadline);

  double bytes() const {
    return sizeof(Arc) * arcs.size() + sizeof(size_t) * entries.size() +
           sizeof(Reader) * readers.values.size();
  }

  std::vector<Index> order;
  Rows<Reader> readers;  // by step
  Rows<double> own;      // by variable: the product of its own factors
  std::vector<Arc> arcs;
  std::vector<size_t> entries;  // with keeps_entries: of its table, for each arc of a last reader
  size_t words = 1;
  double log_constant = 0;
  bool is_clipped = false;     // some log was raised
  bool may_underflow = false;  // the weights of one step can multiply to less than 1e-100
};

}  // namespace blockdai
