// The one exact planner. It asks the means in turn, each dearer to ask than the last, and keeps the
// cheapest program that they quote. Its choices rest on counted work alone.
#pragma once

#include "exact/means.h"

namespace blockdai {

// How far to escalate.
enum class Effort {
  kQuick,   // a means about as quick as a run of BP
  kSurvey,  // the usual elimination orders
  kGlance,  // means without a forecast, for a small share of what the best other would take
  kOrders,  // better orders, for as long as that is likely to repay its work
  kSearch,  // means without a forecast at length, if nothing else fits
};

// In units of work.
struct Allowance {
  double run = kInfinity;       // the most that the answer could be given
  double planning = kInfinity;  // the most for any one means to quote
  double runs = 1;              // for which the program will be used
};

class Planner {
 public:
  // The piece is connected, or a forest that can be solved as one (see solves_forests). It and
  // `settings` must outlive the planner. For kBest, `is_summed` may flag variables to sum out.
  Planner(const FactorGraph& piece, Task task, const Settings& settings, Flags is_summed = {});
  Planner(const Planner&) = delete;

  // For a piece on which the quick means have been tried.
  void skip_quick_means();

  // An order of all the variables of a piece without rules, for a survey to start from.
  void suggest(std::vector<Index> order) { structure_.suggested = std::move(order); }

  // Asks the means up to that effort which it has not yet asked. True if it then has a program
  // within the allowance. At the hard limit it stops with what it has. Throws
  // ImpossibleEvidenceError.
  bool escalate(
      Effort effort, const Deadline& deadline, Allowance allowance = {},
      const OnProgress& on_progress = [](double) {});

  // The cheapest so far, or null; and its work, which is then infinite.
  const std::shared_ptr<const Program>& program() const { return program_; }
  double work() const { return program_ ? program_->work : kInfinity; }
  bool is_direct() const { return program_ && program_->is_direct; }
  // The bytes of the best direct means, whether or not it fits.
  double needed() const { return is_direct() ? program_->run_bytes : structure_.needed; }
  // The piece with its rules as tables, and the best order for that, after a survey. Null and empty
  // if those tables do not fit.
  const RuleTables* tables() const { return structure_.tables ? &*structure_.tables : nullptr; }
  const std::vector<Index>& order() const { return structure_.order.variables; }

  // These run the program on the piece as it is now, and answer for the piece's own variables.
  Answer marginals(Query query, const Deadline& deadline) const;
  double log_z(const Deadline& deadline) const { return program_->log_z(inputs(), deadline); }
  Assignment best(const Deadline& deadline) const;
  Inputs inputs() const;

 private:
  Structure structure_;
  std::shared_ptr<const Program> program_;
  size_t next_ = 0;        // row of the table of means
  bool is_final_ = false;  // no means could better the program
};

}  // namespace blockdai
