// Importance sampling, for ever longer.
#include "race/marginals/methods.h"

#include "approximate/sampling/epis.h"
#include "approximate/sampling/mode_proposal.h"
#include "approximate/sampling/sample_search.h"
#include "exact/counting/counting_search.h"

namespace blockdai {
namespace {

class ImportanceSampling : public Estimator {
 public:
  using Make = std::function<std::unique_ptr<Proposal>(const Deadline&)>;

  // `graph` is the problem's, or its tables. If `make` returns null, the method has nothing to
  // offer.
  ImportanceSampling(const Problem& problem, const FactorGraph& graph, const char* name, Make make)
      : problem_(problem),
        graph_(graph),
        name_(name),
        make_(std::move(make)),
        counts_(graph, problem.query) {
    next_work = 20 * problem.pass_work;
    rate = 0.5;
    has_replicates = true;
  }

  std::string name() const override { return name_; }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    // Weights can have a heavy tail that a small sample does not show.
    constexpr double kSettledSize = 100, kShortestStep = 0.01, kLongestStep = 1;
    if (!proposal_ && !(proposal_ = make_(deadline))) return give_up();
    const WeightTotals& totals = counts_.totals;
    const double start = work_done(), count = totals.count;
    proposal_->run(deadline.part(0.9, std::clamp(work_ / 2, kShortestStep, kLongestStep)),
                   [&](double log_weight, const auto& draw) {
                     counts_.add(log_weight, draw, proposal_->useful_draws);
                   });
    work_ += work_done() - start;
    next_work = totals.sum > 0 || totals.count < kSettledSize ? kShortestStep : 2 * work_;
    if (totals.count == count || totals.sum == 0) return std::nullopt;
    Estimate estimate{
        .answer = counts_.answer(), .method = name(), .log_z_spread = totals.log_mean_error()};
    estimate.answer.converged = totals.effective_size() >= kSettledSize;
    estimate.check =
        estimate.answer.converged ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
    estimate.spread = estimate.answer.residual;
    estimate.is_unbiased = true;
    if (totals.effective_size() < least_efficiency * totals.count) return give_up();
    return &graph_ == &problem_.graph ? estimate : problem_.from_tables(std::move(estimate));
  }

  double least_efficiency = 0;  // it gives up once a smaller share of its samples counts

 private:
  const Problem& problem_;
  const FactorGraph& graph_;
  const char* name_;
  Make make_;
  std::unique_ptr<Proposal> proposal_;
  WeightedCounts counts_;
  double work_ = 0;
};

}  // namespace

std::unique_ptr<Estimator> sample_search_method(Problem& problem) {
  if (!suits_search(problem.graph)) return nullptr;
  return std::make_unique<ImportanceSampling>(
      problem, problem.graph, "SampleSearch", [&](const Deadline& deadline) {
        return std::make_unique<SampleSearch>(problem.graph, problem.resident.max_memory,
                                              problem.resident.seed, deadline);
      });
}

std::unique_ptr<Estimator> importance_sampling_method(Problem& problem) {
  constexpr double kPassesToTune = 300;
  if (problem.ranks.empty()) return nullptr;
  return std::make_unique<ImportanceSampling>(
      problem, problem.graph, "importance sampling", [&](const Deadline& deadline) {
        auto epis =
            std::make_unique<Epis>(problem.graph, problem.ranks, problem.resident.max_memory,
                                   problem.resident.seed, deadline);
        epis->tune(kPassesToTune * problem.pass_work, deadline.part(0.5));
        return epis;
      });
}

std::unique_ptr<Estimator> mode_sampling_method(Problem& problem) {
  if (!problem.tables()) return nullptr;
  auto method = std::make_unique<ImportanceSampling>(
      problem, *problem.tables(), "sampling from the modes", [&](const Deadline&) {
        const Modes& modes = problem.modes();
        return modes.is_complete && modes.found.size() > 1
                   ? mode_proposal(*problem.tables(), modes, problem.resident.seed)
                   : nullptr;
      });
  method->least_efficiency = 0.01;
  return method;
}

}  // namespace blockdai
