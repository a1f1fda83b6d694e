#include "inference/sample.h"

#include "engines/counting/sample_search.h"
#include "engines/counting/search.h"
#include "engines/exact/planner.h"
#include "engines/sampling/chain_draws.h"
#include "inference/prepare.h"
#include "model/exactness.h"
#include "model/pieces.h"

namespace blockdai {
namespace {

// Fills the columns, exactly if that fits the nominal seconds.
void draw_piece(const Piece& piece, const Settings& settings, double seconds,
                const Deadline& deadline, const std::vector<Span<Index>>& columns,
                const OnProgress& on_progress, Samples& samples) {
  // Chains too would have to pass over the tables many times.
  constexpr double kUnavoidableSecondsPerEntry = 1e-6;
  constexpr double kEnoughSamples = 100;
  ExactPlan plan(piece.graph, Task::kDraws, settings, Timing::kCounted);
  if (plan.settle(2 * (seconds + kUnavoidableSecondsPerEntry * piece.graph.tables.values.size()),
                  deadline, on_progress)) {
    const double log_z = plan.draws(settings.seed, columns, deadline, on_progress);
    if (rounding_in_logs(piece.graph, log_z) <= kLargestExactRounding) return;
    Answer check = plan.marginals({}, deadline);
    withdraw_if_rounded(piece.graph, check);
    if (!check.exact) samples.chains = Tempering::kChains;
    if (!check.converged) samples.warning = *check.warnings.begin();
    return;
  }
  samples.chains = Tempering::kChains;
  const bool is_constrained = suits_search(piece.graph);
  if (plan.tables()) {
    Settings left = settings;
    left.max_memory -= plan.tables()->bytes();
    if (chain_draws(plan.tables()->graph(), left, seconds / (1 + is_constrained), columns,
                    piece.deadline.share(is_constrained ? 0.5 : 1), on_progress))
      return;
  } else if (!is_constrained) {
    throw too_large("writing out the model's rules as tables", plan.needed(), settings.max_memory);
  }
  // Constraints trap chains, but not search. Whatever rows it does not get to stay valid.
  double size = 0;
  const auto draw_by_search = [&] {
    SampleSearch probes(piece.graph, settings.max_memory, settings.seed, deadline);
    size = resample(probes, samples.chains, seconds / 2, settings.seed, columns, deadline,
                    on_progress);
  };
  if (is_constrained) plan.tables() ? attempt(draw_by_search) : draw_by_search();
  if (size == 0 && !plan.tables()) throw TimeLimitError();
  if (size < kEnoughSamples)
    samples.warning =
        "the chains have not mixed, so the draws may miss some modes; raise time_limit";
}

}  // namespace

Samples sample(const FactorGraph& model, const Evidence& evidence, Index count,
               const Request& request, const OnProgress& on_progress) {
  constexpr double kUsualSeconds = 20, kShareOfLimit = 0.4;  // a slow machine still ends in time
  const Deadline deadline = Deadline::in(request.time_limit);
  const double seconds =
      request.time_limit < kInfinity ? kShareOfLimit * request.time_limit : kUsualSeconds;
  Settings settings = request.settings;
  const double bytes = 1.0 * sizeof(Index) * count * model.variable_count();
  if (bytes > settings.max_memory) {
    throw TooLargeError(text(count, " draws of ", model.variable_count(),
                             " variables do not fit in memory; "
                             "ask for fewer at a time, or raise max_memory"),
                        bytes, 0);
  }
  settings.max_memory -= bytes;
  const Prepared prepared(model, evidence, Pruning::kOn, settings, deadline);
  const FactorGraph& graph = prepared.graph();

  Samples samples;
  reserve_large(samples.states, static_cast<size_t>(count) * model.variable_count());
  for (const Index fixed : prepared.expand(std::vector<Index>(graph.variable_count())))
    samples.states.insert(samples.states.end(), count, fixed);
  const auto column = [&](Index v) {
    return Span<Index>(samples.states.data() + static_cast<size_t>(prepared.original(v)) * count,
                       count);
  };
  double done = 0;
  const auto visit = [&](const Piece& piece) {
    std::vector<Span<Index>> columns;
    for (Index v = 0; v < piece.graph.variable_count(); ++v)
      columns.push_back(column(piece.original(v)));
    const double share = 1.0 * columns.size() / graph.variable_count();
    settings.seed = mix(mix(request.settings.seed), piece.original(0));
    draw_piece(
        piece, settings, seconds * share, deadline, columns,
        [&](double part) { on_progress(done + part * share); }, samples);
    done += share;
  };
  for_each_piece(graph, deadline, visit,
                 ExactPlan::solves_forests(graph, Task::kDraws) ? Trees::kTogether : Trees::kApart);
  for (Index v = 0; v < graph.variable_count(); ++v) {
    for (Index& state : column(v)) state = prepared.original_state(v, state);
  }
  return samples;
}

}  // namespace blockdai
