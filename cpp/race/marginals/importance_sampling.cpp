// Importance sampling, for ever longer.
#include "race/marginals/methods.h"

#include "approximate/sampling/epis.h"
#include "approximate/sampling/sample_search.h"
#include "exact/counting/counting_search.h"

namespace blockdai {
namespace {

class ImportanceSampling : public Estimator {
 public:
  using Make = std::function<std::unique_ptr<Proposal>(const Deadline&)>;

  ImportanceSampling(Problem& problem, const char* name, Make make)
      : name_(name), make_(std::move(make)), counts_(problem.graph, problem.query) {
    next_work = 20 * problem.pass_work;
    rate = 0.5;
    has_replicates = true;
  }

  std::string name() const override { return name_; }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    // Weights can have a heavy tail that a small sample does not show.
    constexpr double kSettledSize = 100, kShortestStep = 0.01, kLongestStep = 1;
    if (!proposal_) proposal_ = make_(deadline);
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
    return estimate;
  }

 private:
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
      problem, "SampleSearch", [&](const Deadline& deadline) {
        return std::make_unique<SampleSearch>(problem.graph, problem.resident.max_memory,
                                              problem.resident.seed, deadline);
      });
}

std::unique_ptr<Estimator> importance_sampling_method(Problem& problem) {
  constexpr double kPassesToTune = 300;
  if (problem.ranks.empty()) return nullptr;
  return std::make_unique<ImportanceSampling>(
      problem, "importance sampling", [&](const Deadline& deadline) {
        auto epis =
            std::make_unique<Epis>(problem.graph, problem.ranks, problem.resident.max_memory,
                                   problem.resident.seed, deadline);
        epis->tune(kPassesToTune * problem.pass_work, deadline.part(0.5));
        return epis;
      });
}

}  // namespace blockdai
