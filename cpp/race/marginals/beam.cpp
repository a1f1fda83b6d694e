// Beams along two orders, each four times as wide as the last. They drop different entries.
#include "race/marginals/methods.h"

#include "approximate/beam/beam_engine.h"
#include "approximate/beam/orders.h"

namespace blockdai {
namespace {

class BeamMethod : public Estimator {
 public:
  BeamMethod(const Problem& problem, const FactorGraph& graph)
      : problem_(problem), graph_(graph), random_(problem.transient.seed) {
    next_work = 300 * problem.pass_work;
    rate = 0.6;
    has_replicates = true;
  }

  std::string name() const override { return text("Beam-", width_); }

  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    constexpr double kGrowth = 4, kLostSpread = 0.1, kLostResidual = 1;
    if (automata_.size() < 2) compile(deadline);
    const double start = work_done();
    Answer answers[2];
    bool has_answers = true;
    for (int r = 0; r < 2 && has_answers && !(r == 1 && answers[0].exact); ++r) {
      Beam beam;
      has_answers = beam.run(graph_, automata_[r],
                             {.width = width_, .max_memory = problem_.transient.max_memory},
                             random_, deadline);
      if (!has_answers && beam.is_exact) throw ImpossibleEvidenceError();
      if (has_answers) answers[r] = beam.answer({});
    }
    const std::string method = name();
    width_ *= kGrowth;
    // A beam that is lost seldom finds its way by widening, so it then waits longer for its turn.
    const double residual =
        has_answers ? std::max(answers[0].residual, answers[1].residual) : kInfinity;
    next_work = (work_done() - start) * kGrowth * (residual > kLostResidual ? 3 : 1.2);
    if (!has_answers) return std::nullopt;

    Estimate estimate{.method = method};
    if (!answers[0].exact && !answers[1].exact) {
      const double gap = std::abs(*answers[0].log_z - *answers[1].log_z);
      const bool agree = answers[0].converged && answers[1].converged && gap < kLostResidual;
      estimate.check = agree ? Estimate::kSettledReplicates : Estimate::kUnsettledReplicates;
      estimate.spread = mean_total_variation(answers[0].marginals, answers[1].marginals);
      // Two beams can lose the same mass, and then agree.
      if (!agree)
        estimate.spread = std::max(estimate.spread, kLostSpread * std::min(1.0, residual));
      estimate.log_z_spread =
          residual > kLostResidual
              ? kInfinity
              : std::max(gap, std::min(answers[0].residual, answers[1].residual));
    }
    estimate.answer =
        std::move(answers[!answers[0].exact &&
                          (answers[1].exact || answers[1].residual < answers[0].residual)]);
    return &graph_ == &problem_.graph ? estimate : problem_.from_tables(std::move(estimate));
  }

 private:
  // The second order is the cheapest that begins elsewhere, or else the first one backwards.
  void compile(const Deadline& deadline) {
    const double max_memory = problem_.resident.max_memory / 2;
    std::vector<std::vector<Index>> orders =
        beam_orders(graph_, &graph_ == &problem_.graph ? problem_.ranks : Indices(), deadline);
    const auto other = std::find_if(orders.begin(), orders.end(),
                                    [&](const auto& order) { return order[0] != orders[0][0]; });
    const std::vector<Index> second =
        other != orders.end() ? *other : std::vector(orders[0].rbegin(), orders[0].rend());
    const Cavities cavities(graph_, kBeamSweeps, problem_.transient.max_memory, deadline);
    automata_.clear();
    for (const std::vector<Index>& order : {orders[0], second})
      automata_.emplace_back(graph_, order, cavities, Automata::Options{.max_memory = max_memory},
                             deadline);
  }

  const Problem& problem_;
  const FactorGraph& graph_;
  Random random_;
  std::vector<Automata> automata_;
  size_t width_ = 64;
};

}  // namespace

// Without zeros, a wide message is seldom nearly all zero.
std::unique_ptr<Estimator> beam_method(Problem& problem) {
  const FactorGraph* graph = problem.graph.has_noisy_rules() ? problem.tables() : &problem.graph;
  if (!graph || !graph->has_zeros() || problem.query.joints) return nullptr;
  return std::make_unique<BeamMethod>(problem, *graph);
}

}  // namespace blockdai
