// Ancestral sampling (Henrion, 1988): each variable is drawn given its parents. Many draws are made
// at once, a variable at a time, so that the loops are long and simple.
#pragma once

#include "model/ancestry.h"
#include "support/random.h"

namespace blockdai {

// A column of states for each variable.
using Columns = std::vector<Span<Index>>;

// For each of the first draws, the row of a table over `parents` that their states pick.
void find_rows(Indices parents, Indices cardinalities, const Columns& columns, Span<Index> rows);

// A distribution in each row of a table.
class RowSampler {
 public:
  RowSampler() = default;
  // Rows of `size` weights, in any scale. A row of zeros gives its last state.
  RowSampler(std::vector<double> weights, Index size);

  // A state from each of the rows.
  void draw(Indices rows, Random& random, Index* states) const;
  bool is_certain() const { return !certain_.empty(); }

 private:
  Index size_ = 0;
  std::vector<double> cumulative_;
  std::vector<Index> certain_;  // the one state of each row, if no row has a choice
};

// Draws each variable that has a conditional and that `is_drawn` does not flag. The other columns
// must be filled. Throws TimeLimitError.
void draw_forward(const FactorGraph& graph, const Ancestry& ancestry, Flags is_drawn,
                  std::uint64_t seed, const Columns& columns, const Deadline& deadline);

}  // namespace blockdai
