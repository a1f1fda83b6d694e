#include "exact/exact_engine.h"

#include "exact/planner.h"
#include "model/pieces.h"
#include "model/restriction.h"

namespace blockdai {
namespace {

class ExactEngine : public Engine {
 public:
  explicit ExactEngine(const Settings& settings)
      : settings_(settings),
        task_(settings.query().maximise ? Task::kMaxMarginals : Task::kMarginals) {}

  bool takes_rules(const Partition&) const override { return true; }

  double memory(const FactorGraph& piece, const Partition&) const override {
    const Restriction pruned(piece, pruned_domains(piece, {}));
    double most = 0;
    for_each_piece(pruned.graph(), {}, [&](const Piece& part) {
      ExactPlan plan(part.graph, task_, settings_, Timing::kCounted);
      if (!plan.is_quick({})) plan.survey(kInfinity, {});
      most = std::max(most, plan.needed());
    });
    return most;
  }

  Answer solve(const FactorGraph& piece, const Partition&, const Deadline& deadline) override {
    const Query query = settings_.query();
    const Restriction pruned(piece, pruned_domains(piece, deadline));
    const auto solve_part = [&](const Piece& part) {
      ExactPlan plan(part.graph, task_, settings_, Timing::kCounted);
      require_means(plan, deadline);
      return plan.marginals(query, deadline);
    };
    return pruned.expand(solve_pieces(pruned.graph(), query, deadline, solve_part), query);
  }

 private:
  // What fits in memory is run however long it takes, as the user asked. Conditioning and search
  // can trade any amount of time for memory, so they are offered only within the time limit, or
  // some minutes.
  void require_means(ExactPlan& plan, const Deadline& deadline) const {
    constexpr double kPatience = 300, kMostSearch = 20, kPatienceWithSearch = 3;
    if (plan.is_quick(deadline)) return;
    plan.survey(kInfinity, deadline);
    if (plan.search_briefly(deadline)) return;
    plan.search_orders(deadline, 1, plan.is_direct() ? kInfinity : kMostSearch);
    deadline.check();
    const double limit = deadline.remaining() < kInfinity ? deadline.remaining() : 0;
    if (plan.is_direct() || plan.seconds() <= std::max(kPatience, limit)) return;
    if (plan.search(kPatienceWithSearch, std::max(kPatience, limit), deadline)) return;
    deadline.check();
    throw too_large("exact inference", plan.needed(), settings_.max_memory);
  }

  const Settings& settings_;
  Task task_;
};

}  // namespace

std::unique_ptr<Engine> make_exact_engine(const Settings& settings) {
  return std::make_unique<ExactEngine>(settings);
}

}  // namespace blockdai
