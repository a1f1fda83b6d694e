#include "exact/exact_engine.h"

#include "exact/forest/forest.h"
#include "exact/planner.h"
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
      Planner plan(part.graph, task_, settings_);
      plan.escalate(Effort::kSurvey, {});
      most = std::max(most, plan.needed());
    });
    return most;
  }

  Answer solve(const FactorGraph& piece, const Partition&, const Deadline& deadline) override {
    const Query query = settings_.query();
    const Restriction pruned(piece, pruned_domains(piece, deadline));
    const auto solve_part = [&](const Piece& part) {
      Planner plan(part.graph, task_, settings_);
      require_means(plan, deadline);
      return plan.marginals(query, deadline);
    };
    return pruned.expand(solve_pieces(pruned.graph(), query, deadline, solve_part), query);
  }

 private:
  // What fits in memory is run however long it takes, as the user asked. Conditioning and search
  // can trade any amount of time for memory, so they are offered only within the time limit, or
  // some minutes.
  void require_means(Planner& plan, const Deadline& deadline) const {
    constexpr double kPatience = 300, kForHopelessOrders = 2;
    plan.escalate(Effort::kGlance, deadline);
    plan.escalate(Effort::kOrders, deadline,
                  {.planning = plan.is_direct() ? kInfinity : kForHopelessOrders});
    if (plan.is_direct()) return;
    const double most =
        std::max(kPatience, deadline.remaining() < kInfinity ? deadline.remaining() : 0);
    if (plan.escalate(Effort::kSearch, deadline, {.run = most, .planning = most})) return;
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
