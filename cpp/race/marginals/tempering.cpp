// Each step lengthens the same chains by half.
#include "approximate/sampling/tempering.h"
#include "approximate/sampling/label_replicas.h"
#include "model/log_ranges.h"
#include "race/marginals/methods.h"

namespace blockdai {
namespace {

// There the vectorised kernel's speed is worth more than blocks.
bool is_gentle_pairwise(const FactorGraph& core) {
  constexpr double kStrongestCoupling = 10;
  const LogRanges ranges(core);
  for (Index f = 0; f < core.factor_count(); ++f) {
    if (core.scopes[f].size() > 1 && ranges.range(f) > kStrongestCoupling) return false;
  }
  return suits_labels(core);
}

class TemperingMethod : public Estimator {
 public:
  explicit TemperingMethod(Problem& problem) : problem_(problem) {
    next_work = 10 * problem.pass_work;
    has_replicates = true;
  }

  std::string name() const override { return "Tempering"; }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    constexpr double kFirstWork = 0.01, kLongestStep = 2, kTrappedSpread = 0.1;
    constexpr std::int64_t kFewestSweeps = 24;
    if (!peeling_ && !(peeling_ = problem_.peeling())) return give_up();
    const FactorGraph& core = peeling_->core();
    // Larger blocks of a dense model cost more than they gain.
    const Index m = core.factor_count() > 5 * core.variable_count() ? 2 : 8;
    if (!tempering_) {
      std::vector<Rows<double>> starts = starts_of(problem_.modes());
      for (Rows<double>& start : starts) {
        const Rows<double> whole = std::exchange(start, {});
        for (Index v = 0; v < core.variable_count(); ++v)
          start.push_back(whole[peeling_->original(v)]);
      }
      tempering_.emplace(core, is_gentle_pairwise(core) ? 1 : m, problem_.resident, deadline,
                         starts);
    }
    const double start = work_done();
    // What follows the sweeps takes time too.
    const double work =
        std::min(std::clamp(work_ / 2, kFirstWork + 4 * next_work, kLongestStep + 4 * next_work),
                 deadline.remaining() - next_work / 2);
    const double left = deadline.remaining();
    tempering_->run(std::int64_t{1} << 60,
                    deadline.share(work / left).within(2 * work + tempering_->work_per_sweep()));
    const double end = work_done();
    work_ += end - start;
    next_work = std::max(1e-3, 2 * work_ / std::max<std::int64_t>(1, tempering_->sweeps()));
    if (tempering_->sweeps() < kFewestSweeps || !tempering_->has_answer()) return std::nullopt;

    const Mixing mixing = tempering_->mixing();
    Estimate estimate{
        .answer = peeling_->expand(tempering_->answer()), .method = name(), .spread = mixing.error};
    estimate.answer.residual = mixing.error;
    estimate.log_z_spread = mixing.log_z_error;
    estimate.answer.converged = mixing.has_mixed;
    const bool has_travelled = mixing.round_trips >= Tempering::kChains;
    estimate.check = has_travelled ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
    // Before that, all chains drift towards the truth together.
    const double drift =
        std::abs(std::exchange(last_log_z_, *estimate.answer.log_z) - *estimate.answer.log_z);
    if (!has_travelled) estimate.log_z_spread = std::max(estimate.log_z_spread, drift);
    // Constraints can hold all chains in one corner, and chains that never moved show nothing.
    if ((!has_travelled && core.has_zeros()) || mixing.is_frozen) {
      estimate.spread = std::max(estimate.spread, kTrappedSpread);
      estimate.log_z_spread = std::max(estimate.log_z_spread, kTrappedSpread);
    }
    rate = mixing.round_trips > 0 ? 0.5 : 0.2;
    next_work += 2 * (work_done() - end);
    return problem_.from_tables(std::move(estimate));
  }

 private:
  Problem& problem_;
  Peeling* peeling_ = nullptr;
  std::optional<Tempering> tempering_;
  double work_ = 0, last_log_z_ = kInfinity;
};

}  // namespace

std::unique_ptr<Estimator> tempering_method(Problem& problem) {
  return problem.tables() ? std::make_unique<TemperingMethod>(problem) : nullptr;
}

}  // namespace blockdai
