// Two roots give layers that cross, so their truncations err independently.
#include "approximate/mps/boundary_mps.h"
#include "race/marginals/methods.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

class MpsMethod : public Estimator {
 public:
  explicit MpsMethod(Problem& problem)
      : problem_(problem), settings_(problem.transient), threads_(settings_.threads) {
    next_work = 4 * problem.pass_work;
    rate = 1.5;
    has_replicates = true;
    settings_.threads = std::max(1, threads_ / 2);
    settings_.max_memory /= 2;
  }

  std::string name() const override { return text("MPS-", bond_); }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    constexpr double kWorkPerMultiplication = 2e-10, kWorkPerVariable = 1e-5;
    constexpr double kNearlyPlanar = 4;
    constexpr Index kLargestBond = 4096;
    if (!peeling_ && !(peeling_ = problem_.peeling())) return give_up();
    if (!roots_[0]) {  // a step of its own, since the layout tells what the rest is worth
      roots_[0].emplace(peeling_->core(), settings_, deadline);
      is_suited = roots_[0]->crossing() < kNearlyPlanar;
      next_work = 2 * (kWorkPerMultiplication * roots_[0]->cost(bond_).work +
                       kWorkPerVariable * peeling_->core().variable_count());
      return std::nullopt;
    }
    if (!roots_[1]) roots_[1].emplace(peeling_->core(), settings_, deadline, &roots_[0]->layout());
    const double start = work_done(), done = multiplications();
    std::optional<Estimate> estimate;
    try {
      estimate = problem_.from_tables(run(deadline));
      if (!is_suited) add_drift(*estimate);
    } catch (const LostMass&) {
    }
    bond_ += bond_ < 16 ? bond_ : bond_ / 2;
    next_work = bond_ > kLargestBond
                    ? kInfinity
                    : (work_done() - start) * std::min(3.0, multiplications() / done);
    return estimate;
  }

 private:
  double multiplications() const {
    return roots_[0]->cost(bond_).work + roots_[1]->cost(bond_).work;
  }

  // Far from a plane, as on a torus, both roots can be wrong in the same way. So the step from the
  // last bond counts too.
  void add_drift(Estimate& estimate) {
    const std::optional<Answer> last = std::exchange(last_, estimate.answer);
    if (estimate.answer.exact) return;
    if (!last) estimate.check = Estimate::kUnsettledReplicates;
    estimate.log_z_spread =
        last ? std::max(estimate.log_z_spread, std::abs(*last->log_z - *estimate.answer.log_z))
             : kInfinity;
    if (last)
      estimate.spread = std::max(estimate.spread, distance_of_beliefs(*last, estimate.answer));
  }

  Estimate run(const Deadline& deadline) {
    constexpr Index kLastBondToAnneal = 8;
    constexpr double kLogZPerSpread = 2.5;  // measured near phase transitions
    Answer answers[2];
    side_by_side(2, threads_, [&](int r) {
      if (bond_ <= kLastBondToAnneal) roots_[r]->anneal(bond_, deadline);
      answers[r] = peeling_->expand(roots_[r]->run(bond_, /*balances=*/true, deadline));
    });
    const bool are_sound = answers[0].converged && answers[1].converged;
    const double spread = distance_of_beliefs(answers[0], answers[1]);
    // Both can lose the same mode, but hardly the same mass with it.
    const double gap = std::abs(*answers[0].log_z - *answers[1].log_z),
                 root = std::sqrt(answers[0].marginals.size());
    return {.answer = std::move(answers[answers[1].residual < answers[0].residual]),
            .method = name(),
            .check = are_sound ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates,
            .spread = std::max(spread, gap / root),
            .log_z_spread = std::max(gap, kLogZPerSpread * spread)};
  }

  Problem& problem_;
  Peeling* peeling_ = nullptr;
  Settings settings_;  // of each root
  int threads_;
  std::optional<BoundaryMps> roots_[2];
  std::optional<Answer> last_;
  Index bond_ = 4;
};

}  // namespace

std::unique_ptr<Estimator> mps_method(Problem& problem) {
  return problem.tables() ? std::make_unique<MpsMethod>(problem) : nullptr;
}

}  // namespace blockdai
