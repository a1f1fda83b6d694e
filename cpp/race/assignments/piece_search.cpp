#include "race/assignments/piece_search.h"
#include "logic/valid_assignment.h"
#include "model/log_ranges.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

class Rounds : public Method {
 public:
  Rounds(const char* name, double first_work, double in_all, const double& score,
         std::function<bool(const Deadline&)> round)
      : name_(name), score_(score), round_(std::move(round)) {
    work_ = in_all == kInfinity ? first_work : in_all * (1 - 1 / kGrowth);
    while (work_ > kGrowth * first_work) work_ /= kGrowth;
  }

  std::string name() const override { return name_; }

  void step(const Deadline& deadline) override {
    const double work = std::exchange(work_, kGrowth * work_), left = deadline.remaining();
    const bool is_last = left < 2 * work;
    const bool has_gained = round_(is_last ? deadline : deadline.within(work));
    if (left == kInfinity ? !has_gained && work > kLeastPatience && score_ > -kInfinity : is_last)
      next_work = kInfinity;
  }

 private:
  static constexpr double kGrowth = 4, kLeastPatience = 1;

  const char* name_;
  const double& score_;
  std::function<bool(const Deadline&)> round_;
  double work_;  // of the next round, which takes less if less is left
};

}  // namespace

PieceSearch::PieceSearch(const FactorGraph& logs, const Request& request)
    : logs_(logs), request_(request), scheduler_(*this, request) {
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

void PieceSearch::note_visit(const std::vector<Index>& found) {
  constexpr double kMostStates = 1e6;
  if (!keeps_visited) return;
  visited.emplace(logs_.log_score(found), found);
  if (visited.size() * found.size() > kMostStates) visited.erase(visited.begin());
}

void PieceSearch::offer(const std::vector<Index>& found, double log_score) {
  note_visit(found);
  if (!states.empty() && log_score < score) return;
  states = found;
  score = log_score;
  own_magnitude_ = 0;
  for (Index f = 0; f < logs_.factor_count(); ++f)
    own_magnitude_ += std::abs(logs_.log_value(f, states));
}

void PieceSearch::run_rounds(const char* name, double first_work, const Deadline& deadline,
                             Round round) {
  rounds_ =
      std::make_unique<Rounds>(name, first_work, deadline.remaining(), score, std::move(round));
  scheduler_.race(deadline);
}

std::vector<Judge::Claim> PieceSearch::claims(double left) {
  if (!(rounds_->next_work < left)) return {};
  return {{rounds_.get(), 1, true}};
}

}  // namespace blockdai
