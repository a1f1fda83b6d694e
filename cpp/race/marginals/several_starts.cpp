// The mixture of BP's fixed points, on ever larger blocks.
#include "race/marginals/methods.h"

namespace blockdai {
namespace {

class SeveralStarts : public Estimator {
 public:
  explicit SeveralStarts(Problem& problem) : problem_(problem) {
    next_work = 8 * problem.pass_work;
    rate = 0.1;
  }

  std::string name() const override {
    return states_ == 1 ? "BP from several starts"
                        : text("BP from several starts on blocks of ", states_, " states");
  }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    constexpr double kLeastShare = 1e-4;
    constexpr int kGrowth = 16, kMostStates = 1 << 16;
    if (!modes_) modes_.emplace(problem_.modes());
    if (modes_->found.size() < 2) return give_up();
    const double start = work_done();
    if (states_ > 1)
      modes_->refine(blocks_by_loops(*problem_.tables(), states_, deadline), deadline);
    Estimate estimate{.answer = modes_->mixture(), .method = name()};
    // That it differs from plain BP is no sign against it.
    if (states_ == 1 && modes_->is_complete) estimate.change = 0;
    // It also counts if plain BP had missed the one mode that matters.
    estimate.has_modes = std::ranges::max(modes_->shares) < 1 - kLeastShare ||
                         *estimate.answer.log_z > *problem_.first.answer.log_z + kLeastShare;
    next_work =
        (states_ *= kGrowth) > kMostStates || !estimate.has_modes
            ? kInfinity
            : std::max(4 * (work_done() - start), 50 * problem_.pass_work * modes_->found.size());
    return problem_.from_tables(std::move(estimate));
  }

 private:
  Problem& problem_;
  std::optional<Modes> modes_;
  int states_ = 1;
};

}  // namespace

std::unique_ptr<Estimator> several_starts_method(Problem& problem) {
  return problem.tables() ? std::make_unique<SeveralStarts>(problem) : nullptr;
}

}  // namespace blockdai
