#include "inference/sample.h"

#include "exact/planner.h"
#include "inference/piece_draws.h"

namespace blockdai {
namespace {

void draw_all(const FactorGraph& model, const Evidence& evidence, DrawJob job, Samples& samples) {
  const Prepared prepared(model, evidence, Pruning::kOn, job.settings, job.deadline);
  const FactorGraph& graph = prepared.graph();
  const std::vector<Index> fixed = prepared.expand(std::vector<Index>(graph.variable_count()));
  for (size_t v = 0; v < fixed.size(); ++v)
    std::fill(job.columns[v].begin(), job.columns[v].end(), fixed[v]);
  double done = 0;
  Settings settings = job.settings;
  const auto visit = [&](const Piece& piece) {
    Columns columns;
    for (Index v = 0; v < piece.graph.variable_count(); ++v)
      columns.push_back(job.columns[prepared.original(piece.original(v))]);
    const double share = 1.0 * columns.size() / graph.variable_count();
    settings.seed = mix(mix(job.settings.seed), piece.original(0));
    draw_piece(piece, prepared,
               {.settings = settings,
                .work = job.work * share,
                .deadline = job.deadline,
                .columns = columns,
                .on_progress = [&](double part) { job.on_progress(done + part * share); }},
               samples);
    done += share;
  };
  for_each_piece(graph, job.deadline, visit,
                 solves_forests(graph, Task::kDraws) ? Trees::kTogether : Trees::kApart);
  for (Index v = 0; v < graph.variable_count(); ++v) {
    for (Index& state : job.columns[prepared.original(v)])
      state = prepared.original_state(v, state);
  }
}

}  // namespace

Samples sample(const FactorGraph& model, const Evidence& evidence, Index count,
               const Request& request, const OnProgress& on_progress) {
  constexpr double kUsualWork = 20, kShareOfLimit = 0.4;  // a slow machine still ends in time
  const Deadline deadline = request.deadline();
  Settings settings = request.settings;
  const double bytes = 1.0 * sizeof(Index) * count * model.variable_count();
  if (bytes > settings.max_memory) {
    throw TooLargeError(text(count, " draws of ", model.variable_count(),
                             " variables do not fit in memory; "
                             "ask for fewer at a time, or raise max_memory"),
                        bytes, 0);
  }
  settings.max_memory -= bytes;
  Samples samples{.states =
                      large_vector<Index>(static_cast<size_t>(count) * model.variable_count())};
  const auto column = [&](size_t v) {
    return Span<Index>(samples.states.data() + v * count, count);
  };
  Columns all, ancestral;
  for (Index v = 0; v < model.variable_count(); ++v) all.push_back(column(v));
  const auto job_for = [&](const Columns& columns) {
    return DrawJob{
        .settings = settings,
        .work = request.allowance() < kInfinity ? kShareOfLimit * request.allowance() : kUsualWork,
        .deadline = deadline,
        .columns = columns,
        .on_progress = on_progress};
  };
  const Ancestry ancestry(model);
  if (ancestry.leaves_first.empty())
    return draw_all(model, evidence, job_for(all), samples), std::move(samples);

  const AncestralModel part = ancestry.of({}, evidence);
  std::vector<std::uint8_t> is_drawn(all.size());
  for (const Index v : part.originals) {
    ancestral.push_back(column(v));
    is_drawn[v] = true;
  }
  draw_all(part.graph, part.evidence, job_for(ancestral), samples);
  draw_forward(model, ancestry, is_drawn, mix(~settings.seed), all, deadline);
  return samples;
}

}  // namespace blockdai
