// The one exact planner. It says what an exact answer for a piece would cost, and by which means,
// and then gives that answer.
#pragma once

#include "engines/engine.h"
#include "exact/buckets/bucket_tree.h"
#include "exact/codewords.h"
#include "exact/forest/forest.h"
#include "model/rule_tables.h"

namespace blockdai {

// What a pass over one entry of a cluster takes on this machine. Measured once, in some 30 ms.
double seconds_per_entry();

class CountingSearch;

enum class Task { kMarginals, kMaxMarginals, kLogZ, kBest, kDraws };

// Whether a plan goes by this machine's clock, or by counted work, which repeats exactly.
enum class Timing { kMeasured, kCounted };

// Planning has stages, each dearer than the last: is_quick, survey, search_orders and search. After
// any of them, seconds() is the time of the best means so far:
//
//   forest        no loops; rules and shared tables are used as they are
//   elimination   a bucket tree along an order, with rules as tables
//   conditioning  that for each state of a cutset, if one tree would not fit; for marginals
//   codewords     a sum over the few solutions of parity checks; for marginals
//   cones         elimination for each leaf of a network or a circuit in turn; for marginals
//   search        where zeros abound; it has no forecast, so it counts as a means once it is done
class ExactPlan {
 public:
  // The piece is connected, or a forest that can be solved as one (see solves_forests). It and
  // `settings` must outlive the plan. For kBest, `is_summed` may flag variables to sum out.
  ExactPlan(const FactorGraph& piece, Task task, const Settings& settings,
            Timing timing = Timing::kMeasured, Flags is_summed = {});
  ExactPlan(const ExactPlan&) = delete;
  ~ExactPlan();

  // Whether a forest among the pieces of `graph` needs no elimination for that task.
  static bool solves_forests(const FactorGraph& graph, Task task, Flags is_summed = {});

  // Whether there is a means about as quick as a run of BP. Never reads the clock's speed.
  bool is_quick(const Deadline& deadline);
  // Tries the usual orders. `usable_seconds` is the most that the answer could be given.
  void survey(double usable_seconds, const Deadline& deadline);
  // Looks for better orders for as long as that is likely to repay its time, and at most until the
  // soft limit. The plan will be used for so many `runs`, and none is wanted that is longer than
  // `longest_run`.
  void search_orders(const Deadline& deadline, double runs = 1, double longest_run = kInfinity);
  // Tries the cones and then the search, if they suit the piece and the task. `patience` and `most`
  // are as for CountingSearch::run. True if it finished; the answers then take no time.
  bool search(
      double patience, double most, const Deadline& deadline,
      const OnProgress& on_progress = [](double) {});
  // The same, for a small share of what the best other means would take.
  bool search_briefly(const Deadline& deadline);
  // All of these, as far as needed. True if there is a means within the usable time.
  bool settle(double usable_seconds, const Deadline& deadline, const OnProgress& on_progress);

  // Predicted for one thread; infinite if no means fits the memory and the usable time.
  double seconds() const { return entries_ * entry_seconds(); }
  bool is_feasible() const { return entries_ < kInfinity; }
  // Whether that means does no work twice to save memory.
  bool is_direct() const { return is_feasible() && cutset_.empty(); }
  // The bytes of the best direct means, whether or not it fits.
  double needed() const { return needed_; }
  // The piece with its rules as tables, and the best order for that, after a survey. Null and empty
  // if those tables do not fit.
  const RuleTables* tables() const { return tables_ ? &*tables_ : nullptr; }
  const std::vector<Index>& order() const { return order_.variables; }

  // The answers, for a feasible plan of that task. The piece's entries may have changed since
  // planning, if it has no rules. All throw TimeLimitError and ImpossibleEvidenceError.
  Answer marginals(Query query, const Deadline& deadline) const;
  double log_z(const Deadline& deadline) const;
  Assignment best(const Deadline& deadline) const;
  // Fills a column of states for each variable, and returns log Z.
  double draws(std::uint64_t seed, std::vector<Span<Index>> columns, const Deadline& deadline,
               const OnProgress& on_progress) const;

 private:
  double entry_seconds() const;
  bool write_rules();
  bool solve_cones(double most_seconds, const Deadline& deadline);
  void search_branch_orders(const Deadline& deadline, double share_of_run);
  // Takes elimination along order_, with a cutset if it needs one, unless the means so far is
  // quicker. After each variable that it cuts, the order is annealed anew for so many sweeps.
  void fit_to_memory(const Deadline& deadline, int sweeps = 0);
  const FactorGraph& graph() const { return tables_->graph(); }

  const FactorGraph& piece_;
  Task task_;
  const Settings& settings_;
  Timing timing_;
  std::vector<std::uint8_t> is_summed_;  // over graph(), once that exists
  double max_memory_, usable_seconds_ = kInfinity;

  std::optional<RuleTables> tables_;
  Graph neighbours_;
  EliminationOrder order_{.cost = kInfinity};

  // At most one means is set.
  std::optional<Forest> forest_;
  std::shared_ptr<const BucketTree> tree_;
  std::vector<Index> cutset_, branch_order_;
  std::optional<Code> code_;
  std::optional<Answer> of_cones_;
  std::unique_ptr<CountingSearch> search_;
  double entries_ = kInfinity;  // that it visits, in all passes and branches
  double needed_ = 0;
};

}  // namespace blockdai
