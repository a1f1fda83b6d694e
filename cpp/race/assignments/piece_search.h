// The search for the best states of one connected model.
#pragma once

#include <set>

#include "race/scheduler.h"

namespace blockdai {

// The judge of assignments. It has an answer from the start, and keeps the best one and the least
// bound through any exception.
class PieceSearch : public Judge {
 public:
  // Returns when the answer is proved or the time is up. Without a limit it returns once longer
  // searches stop finding more. Throws ImpossibleEvidenceError.
  virtual void improve(const Deadline& deadline) = 0;

  // Frees what only further searching would need.
  virtual void release() = 0;

  // Takes the user's states, where -1 is none, as a place to search from. Throws TimeLimitError.
  virtual void begin_from(Indices wanted, const Deadline& deadline) = 0;

  // Whether no assignment is better, but by the rounding of the terms of this one's score.
  bool is_proved() const;
  // What rounding may have taken from a bound of about that value.
  double rounding(double bound) const;

  std::vector<Index> states;
  double score = -kInfinity, upper = kInfinity;
  bool score_is_exact = true;
  // If asked for, the best few assignments that it came across, by score.
  bool keeps_visited = false;
  std::set<std::pair<double, std::vector<Index>>> visited;

 protected:
  // `logs` is in logs, and has no rules. It and `request` must outlive this.
  PieceSearch(const FactorGraph& logs, const Request& request);

  // Whether the bound can fall no further.
  bool is_gap_closed() const { return score > -kInfinity && upper - score <= rounding(score); }

  // Whether it is proved, or within the gap that the request allows.
  bool is_settled() const override {
    return is_proved() ||
           (score_is_exact && score > -kInfinity && upper + rounding(upper) - score < request_.gap);
  }

  // Takes a bound that includes its own rounding. If only that keeps it above the score, they meet.
  void offer_bound(double bound);
  // A valid assignment that is close to those states, if it finds one.
  std::optional<std::vector<Index>> completed(Indices wanted, const Deadline& deadline) const;
  // Keeps `found` if it is no worse.
  void offer(const std::vector<Index>& found, double log_score);
  void note_visit(const std::vector<Index>& found);
  // A search until the deadline, which says whether it found a better answer.
  using Round = std::function<bool(const Deadline&)>;
  // Races rounds with four times the work each time, from about `first_work`, so that the last
  // ends at the deadline.
  void run_rounds(const char* name, double first_work, const Deadline& deadline, Round round);

  const FactorGraph& logs_;
  const Request& request_;
  const Scheduler scheduler_;
  bool is_solved_ = false;  // by elimination, whose rounding is that of the best assignment alone

 private:
  std::vector<Claim> claims(double left) override;

  std::unique_ptr<Method> rounds_;
  double peaks_ = 0;               // the sum of the sizes of the tables' largest logs
  double least_size_ = kInfinity;  // of any log but 0
  double own_magnitude_ = 0;       // the sum of the sizes of the terms of `states`
};

}  // namespace blockdai
