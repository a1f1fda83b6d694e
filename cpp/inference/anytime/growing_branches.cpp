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
constexpr double kShareOfRival = 0.25;
constexpr size_t kBranchesPerRival = 16;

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
    constexpr double kLongestStep = 0.5, kSettledSize = 30, kShareForSetUp = 0.3,
                     kSettledCaution = 1.8, kLargestCaution = 3;
    if (std::exchange(is_suited, false)) attempt([&] { set_up(deadline.part(kShareForSetUp)); });
    if (guide_.size() == 0) return give_up();
    const Deadline end = deadline.part(0.8, kLongestStep);
    attempt([&] {
      do {
        if (static_cast<size_t>(totals_.count) % kBranchesPerRival == 0)
          rival_ = rival_guide(deadline.share(0.1));
        add_branch(deadline);
      } while (end.remaining() > 0);
    });
    next_seconds = kLongestStep / 2;
    const double size = totals_.effective_size();
    if (size == 0) return std::nullopt;

    Estimate estimate{.answer = sums_, .method = name()};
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
    // Uneven weights are a sign of modes that the guides seldom reach.
    const double caution = std::min(std::sqrt(totals_.count / size), kLargestCaution);
    estimate.answer.residual = estimate.spread = caution * estimate.spread + 0.5 / (size * size);
    estimate.answer.converged = size >= kSettledSize && caution < kSettledCaution;
    // The judge allows more for an estimate that is not settled.
    estimate.log_z_spread = (estimate.answer.converged ? caution : 1) * totals_.log_mean_error();
    estimate.check =
        estimate.answer.converged ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
    return problem_.from_tables(std::move(estimate));
  }

 private:
  // It leaves no guide if the cutset is too large.
  void set_up(const Deadline& deadline) {
    constexpr int kSweeps = 150;
    constexpr double kStatesOfGuide = 256;
    const double max_memory = problem_.transient.max_memory;
    cutset_.emplace(graph_, problem_.order());
    while (true) {
      if (graph_.states(cutset_->variables) * cutset_->order.cost > kMostBranches * kCostOfBranch)
        return;
      const BucketTree plan = cutset_->plan(max_memory);
      if (plan.needed <= max_memory && cutset_->order.cost <= kCostOfBranch) break;
      if (!cutset_->grow(plan, kSweeps, deadline)) return;
    }
    sums_.shape_like(graph_, problem_.query);
    squares_.resize(sums_.marginals.values.size());
    for (const double states : {kStatesOfGuide, 1.0}) {
      attempt([&] {
        guide_ = damped_bp(graph_, states, problem_.transient, deadline.share(0.2)).marginals;
      });
      if (guide_.size() > 0) return;
    }
  }

  // BP settles in one mode, and branches that follow it would never show another. So it runs again
  // with a field that pushes each variable away from that mode. The field is then divided out.
  Rows<double> rival_guide(const Deadline& deadline) {
    constexpr double kLeastBelief = 0.01;
    std::vector<double> of_label(
        *std::max_element(graph_.cardinalities.begin(), graph_.cardinalities.end()));
    for (double& power : of_label)
      power = 0.25 + 0.5 * random_.uniform();  // breaks ties among modes
    Rows<double> fields = guide_;
    FactorGraph pushed = graph_;
    for (Index v = 0; v < graph_.variable_count(); ++v) {
      const std::vector<double> main = chances(false, v);
      const Span<double> table = pushed.add_table({&v, 1}, 0);
      for (Index s = 0; s < std::ssize(table); ++s) {
        fields[v][s] = std::pow(kLeastBelief + main[s], -of_label[s]);
        table[s] = graph_.is_log ? std::log(fields[v][s]) : fields[v][s];
      }
    }
    Rows<double> beliefs = damped_bp(pushed, 1, problem_.transient, deadline).marginals;
    for (const Index v : cutset_->variables) {
      for (Index s = 0; s < graph_.cardinalities[v]; ++s) beliefs[v][s] /= fields[v][s];
      to_probabilities<Weights>(beliefs[v]);
    }
    return beliefs;
  }

  // The chance of each state of v under one of the two guides. The main one follows BP at first,
  // and then more and more the branches so far.
  std::vector<double> chances(bool is_rival, Index v) const {
    constexpr double kWeightOfGuide = 5, kWeightOfUniform = 0.5;
    const double weight_of_sums = is_rival || totals_.sum == 0 ? 0 : totals_.sum / totals_.squares;
    std::vector<double> each;
    for (Index s = 0; s < graph_.cardinalities[v]; ++s) {
      each.push_back(weight_of_sums * sums_.marginals[v][s] +
                     kWeightOfGuide * (is_rival ? rival_ : guide_)[v][s] +
                     kWeightOfUniform / graph_.cardinalities[v]);
    }
    to_probabilities<Weights>(each);
    return each;
  }

  // Draws the cutset from a mixture of the two guides, and returns its log chance.
  double draw(Evidence& evidence) {
    const bool is_rival = random_.uniform() < kShareOfRival;
    double of_main = 1 - kShareOfRival, of_rival = kShareOfRival;
    for (const Index v : cutset_->variables) {
      const std::vector<double> main = chances(false, v), rival = chances(true, v);
      const size_t state = random_.choose((is_rival ? rival : main).data(), main.size());
      of_main *= main[state];
      of_rival *= rival[state];
      evidence.states.emplace_back(v, state);
    }
    return std::log(of_main + of_rival);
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
  Rows<double> guide_, rival_;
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
