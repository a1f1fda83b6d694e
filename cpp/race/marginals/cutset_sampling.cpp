// Cutset sampling (Gogate and Dechter, 2005): draw the states of a few variables, solve the rest
// exactly, and weigh each such branch by its Z over its chance of being drawn. It serves models
// that are a little too wide for elimination. No branch is drawn twice, so the draws move on to
// other modes as they use up those that they know.
#include <set>

#include "approximate/sampling/branch_sums.h"
#include "exact/counting/counting_search.h"
#include "exact/cutset_conditioning.h"
#include "race/marginals/methods.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

constexpr double kCostOfBranch = 4e6;     // entries of its clusters
constexpr double kMostBranches = 0x1p44;  // among more, the weights of a few hundred say nothing
// The guides that a branch is drawn from, and the chance of each.
enum Guide { kMain, kRival, kUniform };
constexpr std::array kSharesOfGuides{0.73, 0.25, 0.02};
constexpr size_t kBranchesPerRival = 16;

class CutsetSampling : public Estimator {
 public:
  explicit CutsetSampling(const Problem& problem)
      : problem_(problem),
        graph_(*problem.tables()),
        random_(problem.transient.seed),
        sums_(graph_, problem.query) {
    constexpr double kFewestUsefulBranches = 30;
    next_work = kFewestUsefulBranches * 3 * kCostOfBranch * kTick;
    rate = 0.5;
    has_replicates = true;
    is_suited = true;
  }

  std::string name() const override { return "cutset sampling"; }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    constexpr double kLongestStep = 0.5, kSettledSize = 30, kShareForSetUp = 0.3,
                     kSettledCaution = 1.8, kLargestCaution = 3, kSkew = 2.2;
    if (std::exchange(is_suited, false))
      attempt([&] { set_up(deadline.impatient(kShareForSetUp)); });
    if (guide_.size() == 0) return give_up();
    const Deadline end = deadline.part(0.8, kLongestStep);
    attempt([&] {
      do {
        if (drawn_.size() % kBranchesPerRival == 0) rival_ = rival_guide(deadline.share(0.1));
        add_branch(deadline);
      } while (!is_complete() && end.remaining() > 0);
    });
    next_work = is_complete() ? kInfinity : kLongestStep / 2;
    if (is_complete() && !sums_.has_mass()) throw ImpossibleEvidenceError();
    if (!sums_.has_mass()) return std::nullopt;

    Estimate estimate{.answer = sums_.answer(is_complete()), .method = name()};
    if (is_complete()) return problem_.from_tables(std::move(estimate));
    // Uneven weights are a sign of modes that the guides seldom reach.
    const double size = sums_.effective_size(),
                 caution = std::min(std::sqrt(sums_.largest_size() / size), kLargestCaution);
    const double unseen = 0.8 / size;  // a mode about so heavy may not have been drawn at all
    const bool is_settled = size >= kSettledSize && caution < kSettledCaution;
    // The weights are skewed, so a sample understates their spread. The judge allows for that only
    // in an estimate that is not settled.
    const double factor = caution * (is_settled ? kSkew : 1);
    estimate.answer.residual = estimate.spread = factor * sums_.spread() + unseen;
    estimate.log_z_spread = (is_settled ? factor : 1) * sums_.log_z_spread() + 2 * unseen;
    estimate.answer.converged = is_settled;
    estimate.check = is_settled ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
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
    for (const double states : {kStatesOfGuide, 1.0}) {
      attempt([&] {
        guide_ = damped_bp(graph_, states, problem_.transient, deadline.share(0.06)).marginals;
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
      const std::vector<double> main = chances(kMain, v);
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

  bool is_complete() const { return drawn_.size() == graph_.states(cutset_->variables); }

  // The chance of each state of v under a guide. The main one follows BP at first, and then more
  // and more the branches so far.
  std::vector<double> chances(Guide guide, Index v) const {
    constexpr double kWeightOfBp = 5, kWeightOfUniform = 0.5, kMostWeightOfSums = 20;
    std::vector<double> each(graph_.cardinalities[v], kWeightOfUniform / graph_.cardinalities[v]);
    for (Index s = 0; guide != kUniform && s < std::ssize(each); ++s) {
      each[s] += kWeightOfBp * (guide == kRival ? rival_ : guide_)[v][s];
      if (guide == kMain && sums_.has_mass())
        each[s] += std::min(sums_.effective_size(), kMostWeightOfSums) * sums_.marginal(v, s);
    }
    to_probabilities<Weights>(each);
    return each;
  }

  // Draws states for the cutset until they are new, and returns their log chance given that.
  double draw(std::vector<Index>& states) {
    Rows<double> guides[kSharesOfGuides.size()];
    for (const Guide guide : {kMain, kRival, kUniform}) {
      for (const Index v : cutset_->variables) guides[guide].push_back(chances(guide, v));
    }
    const auto chance_of = [&](const std::vector<Index>& branch) {
      auto terms = kSharesOfGuides;
      for (Index i = 0; i < std::ssize(branch); ++i) {
        for (size_t g = 0; g < terms.size(); ++g) terms[g] *= guides[g][i][branch[i]];
      }
      return total<SumProduct>(terms.data(), terms.size());
    };
    double left = 1;
    for (const std::vector<Index>& branch : drawn_) left -= chance_of(branch);
    do {
      const Rows<double>& guide =
          guides[random_.choose(kSharesOfGuides.data(), kSharesOfGuides.size())];
      for (Index i = 0; i < std::ssize(states); ++i)
        states[i] = random_.choose(guide[i].data(), guide[i].size());
    } while (drawn_.contains(states));
    return std::log(chance_of(states) / left);
  }

  void add_branch(const Deadline& deadline) {
    std::vector<Index> states(cutset_->variables.size());
    const double log_chance = draw(states);
    Evidence evidence;
    for (size_t i = 0; i < states.size(); ++i)
      evidence.states.emplace_back(cutset_->variables[i], states[i]);
    try {
      const Answer branch =
          eliminate_given_cutset(graph_, cutset_->order.variables, {}, problem_.query,
                                 problem_.transient.max_memory, 1, deadline, evidence);
      sums_.add(&branch, log_chance);
    } catch (const ImpossibleEvidenceError&) {
      sums_.add(nullptr, log_chance);
    }
    drawn_.insert(std::move(states));
  }

  const Problem& problem_;
  const FactorGraph& graph_;
  Random random_;
  std::optional<Cutset> cutset_;
  Rows<double> guide_, rival_;
  std::set<std::vector<Index>> drawn_;
  BranchSums sums_;
};

}  // namespace

// Only where zeros trap Markov chains. Elsewhere tempering does better, and finds modes that BP
// misses.
std::unique_ptr<Estimator> cutset_sampling_method(Problem& problem) {
  if (!problem.tables() || problem.order().empty() || !suits_search(problem.graph)) return nullptr;
  return std::make_unique<CutsetSampling>(problem);
}

}  // namespace blockdai
