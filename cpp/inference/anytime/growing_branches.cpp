// Cutset sampling (Gogate and Dechter, 2005): draw the states of a few variables, solve the rest
// exactly, and weigh each such branch by its Z over its chance of being drawn. It serves models
// that are a little too wide for elimination.
#include "engines/counting/search.h"
#include "engines/exact/cutset_conditioning.h"
#include "engines/sampling/importance.h"
#include "inference/anytime/methods.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

constexpr double kCostOfBranch = 4e6;     // entries of its clusters
constexpr double kMostBranches = 0x1p44;  // among more, the weights of a few hundred say nothing

class GrowingBranches : public Method {
 public:
  explicit GrowingBranches(const Problem& problem)
      : problem_(problem), graph_(*problem.tables()), random_(problem.transient.seed) {
    constexpr double kFewestUsefulBranches = 30;
    next_seconds = kFewestUsefulBranches * 3 * kCostOfBranch * seconds_per_entry();
    rate = 0.5;
    has_replicates = true;
    is_suited = true;
  }

  std::string name() const override { return "cutset sampling"; }

  std::optional<Estimate> step(const Deadline& deadline) override {
    constexpr double kLongestStep = 0.5, kSettledSize = 30;
    is_suited = false;
    if (guide_.size() == 0 && !set_up(deadline)) return give_up();
    const Deadline end = deadline.part(0.8, kLongestStep);
    attempt([&] {
      do add_branch(deadline);
      while (end.remaining() > 0);
    });
    next_seconds = kLongestStep / 2;
    const double size = totals_.effective_size();
    if (size == 0) return std::nullopt;

    Estimate estimate{.answer = sums_, .method = name(), .log_z_spread = totals_.log_mean_error()};
    estimate.answer.log_z = totals_.log_mean();
    estimate.answer.exact = false;
    estimate.answer.iterations = static_cast<std::int64_t>(totals_.count);
    for (Rows<double>* rows : {&estimate.answer.marginals, &estimate.answer.joints}) {
      for (double& sum : rows->values) sum /= totals_.sum;
    }
    // The variance among branches, over their effective number. Few of them may agree by chance.
    for (size_t i = 0; i < squares_.size(); ++i) {
      const double mean = estimate.answer.marginals.values[i];
      const double variance = std::max(0.0, squares_[i] / totals_.sum - mean * mean);
      estimate.spread += std::sqrt(variance / (2 * M_PI * size)) / graph_.variable_count();
    }
    estimate.answer.residual = estimate.spread += 0.5 / (size * size);
    estimate.answer.converged = size >= kSettledSize;
    estimate.check =
        estimate.answer.converged ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
    return problem_.from_tables(std::move(estimate));
  }

 private:
  bool set_up(const Deadline& deadline) {
    constexpr int kSweeps = 150;
    constexpr double kStatesOfGuide = 256;
    const double max_memory = problem_.transient.max_memory;
    if (!cutset_) cutset_.emplace(graph_, problem_.order());
    while (true) {
      if (graph_.states(cutset_->variables) * cutset_->order.cost > kMostBranches * kCostOfBranch)
        return false;
      const BucketTree plan = cutset_->plan(max_memory);
      if (plan.needed <= max_memory && cutset_->order.cost <= kCostOfBranch) break;
      if (!cutset_->grow(plan, kSweeps, deadline)) return false;
    }
    sums_.shape_like(graph_, problem_.query);
    squares_.resize(sums_.marginals.values.size());
    for (const double states : {kStatesOfGuide, 1.0}) {
      attempt([&] {
        guide_ = damped_bp(graph_, states, problem_.transient, deadline.share(0.2)).marginals;
      });
      if (guide_.size() > 0) return true;
    }
    return false;
  }

  // Each variable follows BP's marginal at first, and then more and more that of the branches so
  // far.
  double draw(Evidence& evidence) {
    constexpr double kWeightOfGuide = 5, kWeightOfUniform = 0.5;
    double log_chance = 0;
    std::vector<double> chances;
    for (const Index v : cutset_->variables) {
      chances.clear();
      for (Index s = 0; s < graph_.cardinalities[v]; ++s) {
        const double seen =
            totals_.sum > 0 ? sums_.marginals[v][s] / totals_.squares * totals_.sum : 0;
        chances.push_back(seen + kWeightOfGuide * guide_[v][s] +
                          kWeightOfUniform / graph_.cardinalities[v]);
      }
      const auto state = static_cast<Index>(random_.choose(chances.data(), chances.size()));
      log_chance += std::log(chances[state] / total<SumProduct>(chances.data(), chances.size()));
      evidence.states.emplace_back(v, state);
    }
    return log_chance;
  }

  void add_branch(const Deadline& deadline) {
    Evidence evidence;
    double rescale;
    try {
      const double log_chance = draw(evidence);
      const Answer branch =
          eliminate_given_cutset(graph_, cutset_->order.variables, {}, problem_.query,
                                 problem_.transient.max_memory, 1, deadline, evidence);
      const double weight = totals_.add(*branch.log_z - log_chance, rescale);
      for (Rows<double> Answer::* rows : {&Answer::marginals, &Answer::joints}) {
        std::vector<double>& sums = (sums_.*rows).values;
        for (size_t i = 0; i < sums.size(); ++i)
          sums[i] = rescale * sums[i] + weight * (branch.*rows).values[i];
      }
      for (size_t i = 0; i < squares_.size(); ++i)
        squares_[i] = rescale * squares_[i] + weight * std::pow(branch.marginals.values[i], 2);
    } catch (const ImpossibleEvidenceError&) {
      totals_.add(-kInfinity, rescale);
    }
  }

  const Problem& problem_;
  const FactorGraph& graph_;
  Random random_;
  std::optional<Cutset> cutset_;
  Rows<double> guide_;
  WeightTotals totals_;
  Answer sums_;                  // of the branches' answers, times their weights
  std::vector<double> squares_;  // the same for the squares of their marginals
};

}  // namespace

// Only where zeros trap Markov chains. Elsewhere tempering does better, and finds modes that BP
// misses.
std::unique_ptr<Method> growing_branches(Problem& problem) {
  if (!problem.tables() || problem.order().empty() || !suits_search(problem.graph)) return nullptr;
  return std::make_unique<GrowingBranches>(problem);
}

}  // namespace blockdai
