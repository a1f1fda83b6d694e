#include "model/exactness.h"

#include "model/log_ranges.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

// The one assignment that has all the mass, by so far that `rounding` could not have hidden
// another.
std::optional<std::vector<Index>> certain_states(const Rows<double>& marginals, double rounding) {
  const double least_rival = 1e-12 * std::exp(-2 * rounding);
  if (!(least_rival > 1e-290)) return std::nullopt;
  std::vector<Index> states;
  for (Index v = 0; v < marginals.size(); ++v) {
    const Span<const double> row = marginals[v];
    if (std::count_if(row.begin(), row.end(), [&](double p) { return p > least_rival; }) != 1)
      return std::nullopt;
    states.push_back(static_cast<Index>(std::max_element(row.begin(), row.end()) - row.begin()));
  }
  return states;
}

}  // namespace

double rounding_in_logs(const FactorGraph& piece, double log_z) {
  if (piece.powers.empty() && !has_huge_logs(piece)) return 0;
  const LogRanges ranges(piece);
  const auto [peaks, magnitude] = ranges.sum_of_peaks();
  const double deficit = std::max(0.0, peaks - log_z) + rounding_of(magnitude, 0);
  const double rounding = rounding_of(deficit, 0);
  // Without zeros a message spans no more than the tables around it, however long the model.
  return rounding <= kLargestExactRounding || piece.has_zeros()
             ? rounding
             : std::min(rounding, rounding_of(ranges.largest_load(), 0));
}

void certify(const FactorGraph& piece, Answer& answer) {
  constexpr double kLargestUsefulRounding = 0.01;
  if (!answer.exact || !answer.log_z) return;
  const double rounding = rounding_in_logs(piece, *answer.log_z);
  if (rounding <= kLargestExactRounding) return;
  if (const auto states = certain_states(answer.marginals, rounding)) {
    answer.log_z = piece.log_score(*states);
    return;
  }
  const char* const reason =
      "huge log-potentials conflict, so rounding beside them has moved the answer (write -inf for "
      "what is impossible, or scale them down)";
  answer.rounding = rounding;
  answer.exact = false;
  rounding > kLargestUsefulRounding ? answer.warn(reason) : void(answer.notes.insert(reason));
}

}  // namespace blockdai
