// Large neighbourhood search: a block of variables takes its best states given the rest, by bucket
// elimination. Blocks are as large as a narrow order allows, which makes them patches of a
// grid, and thick trees in a sparse graph. A move takes about the block's size times `most_states`.
#pragma once

#include "elimination/order.h"
#include "model/conditionals.h"
#include "support/random.h"

namespace blockdai {

class BlockAscent {
 public:
  // `logs` is in logs, and each variable has a factor. `is_summed` is empty, or flags the variables
  // that a block sums over. Both must outlive it. No table has more than `most_states`.
  BlockAscent(const FactorGraph& logs, Flags is_summed, double most_states, double max_memory,
              std::uint64_t seed);

  // Moves a random block that should take at most `work`. Summed variables take their best
  // states given the others. Where some lie outside the block, the move is only a proposal. Throws
  // TimeLimitError, and leaves states that are no worse even then.
  void move(std::vector<Index>& states, double work, const Deadline& deadline);

  // Combines parts of the assignments into one that is no worse than any, as far as the time
  // allows. No variable may be summed.
  std::vector<Index> fuse(std::vector<std::vector<Index>> pool, const Deadline& deadline);

 private:
  // Moves with tables of one size.
  struct Width {
    double states;
    double work = 0, work_per_variable = 0;
  };

  std::vector<Index> random_ball(size_t size);
  Block with_choices(Indices variables, Indices states);
  std::vector<Index> narrow_order(const FactorGraph& local, Flags is_summed, double most_states,
                                  const Deadline& deadline);
  void maximise(const Block& block, bool sums, double most_states, std::vector<Index>& states,
                const Deadline& deadline);

  const FactorGraph& logs_;
  Flags is_summed_;
  double max_memory_, largest_ball_;
  Random random_;
  Conditionals conditionals_;
  std::vector<Width> widths_;
  std::vector<bool> is_taken_;
};

}  // namespace blockdai
