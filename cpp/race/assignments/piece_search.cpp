#include "race/assignments/piece_search.h"
#include "logic/valid_assignment.h"
#include "model/log_ranges.h"
#include "tables/rounding.h"

namespace blockdai {

PieceSearch::PieceSearch(const FactorGraph& logs, const Request& request)
    : logs_(logs), request_(request) {
  peaks_ = LogRanges(logs).sum_of_peaks().second;
  for (const double entry : logs.tables.values) {
    if (entry != 0) least_size_ = std::min(least_size_, std::abs(entry));
  }
}

// Penalties play no part: an assignment that scores near the bound cannot afford one.
double PieceSearch::rounding(double bound) const {
  if (bound == -kInfinity) return 0;
  return 4 * rounding_of(2 * peaks_ + std::abs(bound), logs_.factor_count());
}

bool PieceSearch::is_proved() const {
  // A huge reward that no good assignment can take blurs the bound, and then it proves nothing.
  constexpr double kLargestBlur = 1e-9;
  return score_is_exact &&
         (is_solved_ ||
          (is_gap_closed() && rounding(score) <= kLargestBlur * (own_magnitude_ + least_size_)));
}

std::optional<std::vector<Index>> PieceSearch::completed(Indices wanted,
                                                         const Deadline& deadline) const {
  constexpr double kMostWork = 1e8;
  std::vector<Index> filled = states;
  Rows<double> preference = Rows<double>::with_sizes(logs_.cardinalities);
  for (Index v = 0; v < logs_.variable_count(); ++v) {
    if (wanted[v] >= 0) filled[v] = wanted[v];
    preference[v][filled[v]] = 1;
  }
  if (logs_.log_score(filled) > -kInfinity) return filled;
  return find_valid_assignment(logs_, preference, kMostWork, request_.settings.max_memory,
                               deadline);
}

void PieceSearch::offer_bound(double bound) {
  constexpr double kRounding = 2e-12;  // of the terms of the score
  const bool meets = score > -kInfinity && bound - score <= kRounding * own_magnitude_;
  upper = std::min(upper, meets ? score : bound);
}

void PieceSearch::offer(const std::vector<Index>& found, double log_score) {
  if (!states.empty() && log_score < score) return;
  states = found;
  score = log_score;
  own_magnitude_ = 0;
  for (Index f = 0; f < logs_.factor_count(); ++f)
    own_magnitude_ += std::abs(logs_.log_value(f, states));
}

void PieceSearch::run_rounds(double first_seconds, const Deadline& deadline,
                             const std::function<bool(const Deadline&)>& round) {
  constexpr double kGrowth = 4, kLeastPatience = 1;
  const bool is_endless = deadline.remaining() == kInfinity;
  double seconds = is_endless ? first_seconds : deadline.remaining() * (1 - 1 / kGrowth);
  while (seconds > kGrowth * first_seconds) seconds /= kGrowth;
  for (; !is_finished() && deadline.remaining() > 0; seconds *= kGrowth) {
    const bool is_last = deadline.remaining() < 2 * seconds;
    const bool has_gained = round(is_last ? deadline : deadline.within(seconds));
    if (is_endless ? !has_gained && seconds > kLeastPatience && score > -kInfinity : is_last)
      return;
  }
}

void PieceSearch::announce(const std::string& stage) const {
  if (request_.on_stage) request_.on_stage(stage);
}

}  // namespace blockdai
