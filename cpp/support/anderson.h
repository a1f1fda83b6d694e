// Anderson mixing, which speeds up an iteration x -> g(x) that creeps towards its fixed point. It
// takes the combination of the last few steps whose residual g(x) - x is least (Anderson, 1965;
// Walker and Ni, 2011). A step takes time linear in x, for each step remembered.
#pragma once

#include <deque>
#include <vector>

namespace blockdai {

class AndersonMixer {
 public:
  explicit AndersonMixer(std::size_t memory) : memory_(memory) {}

  // The point to try next, after the iteration led from `from` to `to`. Residuals are measured with
  // a weight on each entry.
  std::vector<double> next(const std::vector<double>& from, std::vector<double> to,
                           const std::vector<double>& weights);

 private:
  // The differences between two steps in a row.
  struct Change {
    std::vector<double> point, residual;
    std::deque<double> overlaps;  // of its residual with those of the earlier changes, and its own
  };
  std::vector<double> least_squares(const std::vector<double>& residual) const;

  std::size_t memory_;
  std::deque<Change> changes_;
  std::vector<double> last_point_, last_residual_;
  double least_norm_ = 0;
};

}  // namespace blockdai
