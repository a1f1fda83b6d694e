#include "inference/generalize.h"

#include "approximate/sampling/tempering.h"
#include "inference/block_run.h"
#include "inference/blocked.h"

namespace blockdai {
namespace {

// A factor of ones over each block makes any engine report that block's joint marginal.
Answer solve_with_block_joints(const Prepared& prepared, const Blocked& blocked, BlockRun& run,
                               double max_memory, const Deadline& deadline, Result& result) {
  FactorGraph marked = blocked.graph();
  const Index factors = marked.factor_count();
  double bytes = 0;
  for (Index b = 0; b < blocked.blocks.size(); ++b) {
    const std::vector<Index> block = blocked.own_variables(b);
    if (block.size() < 2) continue;
    require_memory("the joint marginals", bytes += 4 * sizeof(double) * marked.states(block),
                   max_memory);
    marked.add_table(block, marked.one());
    result.block_scopes.push_back(block);
  }
  for (Index& v : result.block_scopes.values) v = prepared.original(v);

  Answer answer = run.solve(marked, blocked.blocks, deadline);
  for (Index f = factors; f < marked.factor_count(); ++f)
    result.block_joints.push_back(answer.joints[f]);
  answer.joints.truncate(factors);
  return answer;
}

TooLargeError with_remedy(const TooLargeError& error, const BlockRun& run, const Blocked& blocked,
                          const Request& request, const Deadline& deadline) {
  const Algorithm& algorithm = request.settings.algorithm;
  const FactorGraph& graph = blocked.graph();
  const double allowed = request.settings.max_memory;
  std::string other_engine;
  estimate_within(deadline, [&] {
    if (!run.goes_native() && run.native_memory(graph, blocked.blocks) <= allowed)
      other_engine = "it fits with engine=\"native\"; otherwise ";
  });
  const std::optional<Index> m =
      !algorithm.spec->uses_blocks
          ? 0
          : blocked.largest_m(request, deadline, [&](const Partition& blocks) {
              return (run.goes_native() ? run.native_memory(graph, blocks)
                                        : run.memory(graph, blocks)) <= allowed;
            });
  const std::string remedy =
      !m       ? "lower m, or raise max_memory"
      : *m > 0 ? lower_m_to(*m)
      : algorithm.is("MPS")
          ? "lower the bond or raise max_memory; for a model far from planar, use infer"
      : algorithm.is("Beam") ? "lower K in Beam-K, or raise max_memory"
      : request.own_labels.empty()
          ? "no m fits: raise max_memory, choose a cheaper algorithm, or use infer"
          : "use smaller blocks, or raise max_memory";
  return {text(error.what(), "; ", other_engine, remedy), error.needed, m.value_or(0)};
}

// What only some algorithms have to say, once their pieces are put together.
void add_notes(const Algorithm& algorithm, Result& result) {
  Answer& answer = result.answer;
  if (algorithm.is("MPS") && !answer.exact)
    answer.notes.insert(
        text("a truncation discarded at most ", answer.residual, " of a message's squared norm"));
  if (!answer.round_trips) return;
  if (!answer.log_z)
    answer.notes.insert("there is no log Z, since its temperatures are too far apart");
  if (answer.converged) result.estimated_error = answer.residual;
  answer.notes.insert(text(static_cast<std::int64_t>(*answer.round_trips),
                           " round trips; the spread of ", Tempering::kChains,
                           " chains suggests a mean error of ", answer.residual));
}

}  // namespace

Result generalize(const FactorGraph& model, const Evidence& evidence, const Request& request) {
  const Deadline deadline = Deadline::in(request.time_limit).within(request.work_limit);
  Settings settings = request.settings;
  const Algorithm& algorithm = settings.algorithm;
  const Query query = settings.query();
  if (request.on_stage) request.on_stage(algorithm.label());
  BlockRun run(model, request, settings);
  const Prepared prepared(model, evidence, Pruning::kOff, settings, deadline);
  const Blocked blocked(prepared, request, settings, /*needs_tables=*/false, deadline);
  const Index m = settings.block_size = blocked.block_size(request);

  Result result;
  try {
    result.answer =
        query.joints && !blocked.blocks.is_trivial()
            ? solve_with_block_joints(prepared, blocked, run, settings.max_memory, deadline, result)
            : run.solve(blocked.graph(), blocked.blocks, deadline);
  } catch (const TooLargeError& error) {
    throw with_remedy(error, run, blocked, request, deadline);
  }
  if (!algorithm.spec->has_log_z || query.maximise) result.answer.log_z.reset();
  result.answer = blocked.expand(std::move(result.answer), query);
  add_notes(algorithm, result);
  result.labels = blocked.labels(model.variable_count());
  result.method =
      (m > 1 && algorithm.spec->uses_blocks ? text("B", m, "-") : "") + algorithm.label();
  return result;
}

double estimate_memory(const FactorGraph& model, const Request& request) {
  Settings settings = request.settings;
  const BlockRun run(model, request, settings);
  const Prepared prepared(model, {}, Pruning::kOff, settings, {});
  const Blocked blocked(prepared, request, settings, /*needs_tables=*/false, {});
  return run.memory(blocked.graph(), blocked.blocks) + blocked.bytes();
}

}  // namespace blockdai
