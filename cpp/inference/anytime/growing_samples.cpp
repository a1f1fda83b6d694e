// Importance sampling, for ever longer.
#include "engines/counting/sample_search.h"
#include "engines/counting/search.h"
#include "inference/anytime/methods.h"

namespace blockdai {
namespace {

class GrowingSamples : public Method {
 public:
  GrowingSamples(Problem& problem) : problem_(problem), counts_(problem.graph, problem.query) {
    next_seconds = 20 * problem.pass_seconds;
    rate = 0.5;
    has_replicates = true;
  }

  std::string name() const override { return "SampleSearch"; }

  std::optional<Estimate> step(const Deadline& deadline) override {
    // Weights can have a heavy tail that a small sample does not show.
    constexpr double kSettledSize = 100, kShortestStep = 0.01, kLongestStep = 1;
    const Settings& settings = problem_.resident;
    if (!proposal_)
      proposal_ = std::make_unique<SampleSearch>(problem_.graph, settings.max_memory, settings.seed,
                                                 deadline);
    const double start = now(), count = counts_.totals.count;
    proposal_->run(kInfinity,
                   deadline.part(0.9, std::clamp(seconds_ / 2, kShortestStep, kLongestStep)),
                   [&](double log_weight, const auto& draw) { counts_.add(log_weight, draw); });
    seconds_ += now() - start;
    next_seconds = kShortestStep;
    if (counts_.totals.count == count || counts_.totals.sum == 0) return std::nullopt;
    Estimate estimate{.answer = counts_.answer(), .method = name()};
    estimate.answer.converged = counts_.totals.effective_size() >= kSettledSize;
    estimate.check =
        estimate.answer.converged ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
    estimate.spread = estimate.answer.residual;
    return estimate;
  }

 private:
  const Problem& problem_;
  std::unique_ptr<Proposal> proposal_;
  WeightedCounts counts_;
  double seconds_ = 0;
};

}  // namespace

std::unique_ptr<Method> growing_probes(Problem& problem) {
  return suits_search(problem.graph) ? std::make_unique<GrowingSamples>(problem) : nullptr;
}

}  // namespace blockdai
