#include "inference/piece_draws.h"

#include "approximate/beam/beam_engine.h"
#include "approximate/sampling/chain_draws.h"
#include "approximate/sampling/epis.h"
#include "approximate/sampling/sample_search.h"
#include "approximate/sampling/tempering.h"
#include "exact/counting/counting_search.h"
#include "exact/planner.h"
#include "model/exactness.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

constexpr double kEnoughSamples = 100;  // effective ones, for resampled draws to count as mixed
constexpr double kShareForTrials = 0.06;

// Whether the draws are made, or not to be had exactly.
bool draw_exactly(Planner& plan, const FactorGraph& graph, const DrawJob& job, Samples& samples) {
  // Chains too would have to pass over the tables many times.
  constexpr double kUnavoidableWorkPerEntry = 1e-6, kShareForOrders = 0.08, kShareForSearch = 0.3;
  const double most = 2 * (job.work + kUnavoidableWorkPerEntry * graph.tables.values.size());
  plan.escalate(Effort::kOrders, job.deadline, {most, kShareForOrders * most});
  if (!plan.escalate(Effort::kSearch, job.deadline, {most, kShareForSearch * most},
                     job.on_progress))
    return false;
  const double log_z = plan.program()->draws(plan.inputs(), job.settings.seed, job.columns,
                                             job.deadline, job.on_progress);
  if (rounding_in_logs(graph, log_z) <= kLargestExactRounding) return true;
  Answer check = plan.marginals({}, job.deadline);
  certify(graph, check);
  if (!check.exact) samples.chains = Tempering::kChains;
  if (!check.converged) samples.warning = *check.warnings.begin();
  return true;
}

// Constraints trap chains, but not samplers that build each assignment anew. Null if none found
// one.
std::unique_ptr<Proposal> best_proposal(const FactorGraph& graph, std::unique_ptr<Proposal> epis,
                                        const DrawJob& job) {
  const double max_memory = job.settings.max_memory / 2;
  std::unique_ptr<Proposal> best;
  WeightTotals of_best;
  const auto consider = [&](std::unique_ptr<Proposal> proposal) {
    const WeightTotals totals =
        try_out(*proposal, job.deadline.part(0.15, kShareForTrials * job.work));
    if (totals.is_better_than(of_best)) best = std::move(proposal), of_best = totals;
  };
  if (epis) consider(std::move(epis));
  if (!suits_search(graph)) return best;
  attempt([&] {
    if (!graph.has_noisy_rules())
      consider(beam_proposal(graph, max_memory, job.settings.seed, job.deadline.part(0.15)));
  });
  attempt([&] {
    auto probes =
        std::make_unique<SampleSearch>(graph, max_memory, job.settings.seed, job.deadline);
    best ? consider(std::move(probes)) : void(best = std::move(probes));
  });
  return best;
}

}  // namespace

void draw_piece(const Piece& piece, const Prepared& prepared, const DrawJob& job,
                Samples& samples) {
  constexpr double kSamplesPerDraw = 20;
  const FactorGraph& graph = piece.graph;
  const Settings& settings = job.settings;
  Planner plan(graph, Task::kDraws, settings);
  std::unique_ptr<Epis> epis;
  if (!plan.escalate(Effort::kQuick, job.deadline) && prepared.directions()) {
    attempt([&] {
      epis = std::make_unique<Epis>(graph, prepared.ranks(piece), settings.max_memory / 4,
                                    settings.seed, job.deadline);
    });
    if (epis && !has_huge_logs(graph) &&
        epis->draw_exactly(job.work / 2, job.columns, job.deadline, job.on_progress))
      return;
  }
  if (draw_exactly(plan, graph, job, samples)) return;

  samples.chains = Tempering::kChains;
  const auto resampled = [&](Proposal& proposal, double work) {
    return resample(proposal, samples.chains, work, mix(settings.seed), job.columns, job.deadline,
                    job.on_progress);
  };
  if (epis) {
    const double count = job.columns[0].size(),
                 rate = epis->tune(kShareForTrials * job.work, job.deadline.part(0.2));
    if (rate * job.work > std::max(count, 10 * kEnoughSamples) &&
        resampled(*epis, std::min(job.work, kSamplesPerDraw * (count + kEnoughSamples) / rate)) >=
            kEnoughSamples)
      return;
  }
  const bool has_proposal = epis || suits_search(graph);
  if (plan.tables()) {
    Settings left = settings;
    left.max_memory -= plan.tables()->bytes();
    if (chain_draws(plan.tables()->graph(), left, job.work / (1 + has_proposal), job.columns,
                    piece.deadline.share(has_proposal ? 0.5 : 1), job.on_progress))
      return;
  } else if (!has_proposal) {
    throw too_large("writing out the model's rules as tables", plan.needed(), settings.max_memory);
  }
  // Whatever rows the proposal does not get to stay as the chains left them, which is valid.
  double size = 0;
  attempt([&] {
    if (const auto proposal = best_proposal(graph, std::move(epis), job))
      size = resampled(*proposal, job.work / 2);
  });
  if (size == 0 && !plan.tables()) throw TimeLimitError();
  if (size < kEnoughSamples)
    samples.warning =
        "the chains have not mixed, so the draws may miss some modes; raise time_limit";
}

}  // namespace blockdai
