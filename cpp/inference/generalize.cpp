#include "inference/generalize.h"

#include "engines/sampling/tempering.h"
#include "inference/conditioned.h"
#include "model/exactness.h"
#include "model/pieces.h"
#include "support/errors.h"

namespace blockdai {
namespace {

struct CachedBlocks {
  Partition partition;
  double bytes() const { return 16.0 * partition.labels.size(); }
};

Partition own_blocks(const Conditioned& conditioned, const Request& request) {
  const FactorGraph& graph = conditioned.graph();
  std::vector<Index> labels(graph.variable_count());
  for (Index v = 0; v < graph.variable_count(); ++v)
    labels[v] = request.own_labels.at(conditioned.restriction().original(v));
  Partition partition = Partition::from_labels(std::move(labels));
  for (Index b = 0; b < partition.size(); ++b) {
    const Indices block = partition.blocks[b];
    if (block.size() == 1 || request.limit.admits(block.size(), graph.states(block))) continue;
    throw OptionError(text("the block of variable ", conditioned.restriction().original(block[0]),
                           " has ", block.size(), " variables and ", graph.states(block),
                           " states; split it, or raise m or max_states"));
  }
  return partition;
}

Partition find_blocks(const Conditioned& conditioned, const Request& request,
                      const Deadline& deadline) {
  const FactorGraph& graph = conditioned.graph();
  if (!request.own_labels.empty()) return own_blocks(conditioned, request);
  if (request.limit.variables == 1 || graph.variable_count() == 0)
    return Partition::singletons(graph.variable_count());
  if (!request.settings.cache || request.clustering.reads_tables)
    return request.clustering.run(graph, request.limit, deadline);
  return PlanCache::get<CachedBlocks>(
             request.settings.cache, graph, nullptr,
             [&] {
               return std::make_shared<CachedBlocks>(
                   CachedBlocks{request.clustering.run(graph, request.limit, deadline)});
             })
      ->partition;
}

// Observed variables are blocks of their own.
std::vector<Index> full_labels(const Conditioned& conditioned, const Partition& blocks,
                               Index count) {
  if (blocks.is_trivial()) return {};
  std::vector<Index> labels(count, -1);
  for (size_t v = 0; v < blocks.labels.size(); ++v)
    labels[conditioned.restriction().original(static_cast<Index>(v))] = blocks.labels[v];
  Index next = blocks.size();
  for (Index& label : labels) label = label < 0 ? next++ : label;
  return labels;
}

double memory_of(const Engine& engine, const FactorGraph& graph, const Partition& blocks) {
  double most = 0;
  PartitionCutter cutter(blocks);
  for_each_piece(graph, {}, [&](const Piece& piece) {
    if (piece.graph.variable_count() == 1) return;
    most = std::max(most, piece.variables.empty()
                              ? engine.memory(graph, blocks)
                              : engine.memory(piece.graph, cutter.cut(piece.variables)));
  });
  return most;
}

Index largest_block(const Partition& blocks) {
  size_t largest = 1;
  for (Index b = 0; b < blocks.size(); ++b) largest = std::max(largest, blocks.blocks[b].size());
  return static_cast<Index>(largest);
}

// Bisects, since memory mostly grows with m.
TooLargeError with_remedy(const TooLargeError& error, const Engine& engine,
                          const FactorGraph& graph, const Partition& blocks, const Request& request,
                          const Deadline& deadline) {
  constexpr double kLeastSeconds = 0.05;
  const Algorithm& algorithm = request.settings.algorithm;
  Index fits = 0, too_large = largest_block(blocks);
  // Estimates of memory take no deadline, but do look for interrupts.
  const InterruptScope limit([end = now() + std::max(kLeastSeconds, deadline.remaining())] {
    if (now() > end) throw TimeLimitError();
  });
  try {
    while (request.own_labels.empty() && algorithm.spec->uses_blocks && too_large - fits > 1) {
      const Index m = (fits + too_large) / 2;
      const Partition smaller =
          m == 1
              ? Partition::singletons(graph.variable_count())
              : request.clustering.run(graph, {.variables = m, .states = request.limit.states}, {});
      (memory_of(engine, graph, smaller) <= request.settings.max_memory ? fits : too_large) = m;
    }
  } catch (const TimeLimitError&) {
    return {text(error.what(), "; lower m, or raise max_memory"), error.needed};
  }
  const std::string remedy =
      fits > 0 ? text("the largest m that fits is ", fits,
                      " (or bound blocks by max_states, or raise max_memory)")
      : algorithm.is("MPS")
          ? "lower the bond or raise max_memory; for a model far from planar, use infer"
      : request.own_labels.empty()
          ? "no m fits: raise max_memory, choose a cheaper algorithm, or use infer"
          : "use smaller blocks, or raise max_memory";
  return {text(error.what(), "; ", remedy), error.needed, fits};
}

Answer solve(Engine& engine, const FactorGraph& graph, const Partition& blocks, Query query,
             const Deadline& deadline) {
  PartitionCutter cutter(blocks);
  return solve_pieces(
      graph, query, deadline,
      [&](const Piece& piece) {
        return piece.variables.empty()
                   ? engine.solve(graph, blocks, piece.deadline)
                   : engine.solve(piece.graph, cutter.cut(piece.variables), piece.deadline);
      },
      withdraw_if_rounded);
}

// A factor of ones over each block makes any engine report that block's joint marginal.
Answer solve_with_block_joints(Engine& engine, const Conditioned& conditioned,
                               const Partition& blocks, const Settings& settings,
                               const Deadline& deadline, Result& result) {
  FactorGraph graph = conditioned.graph();
  const Index first = graph.factor_count();
  double bytes = 0;
  for (Index b = 0; b < blocks.size(); ++b) {
    const Indices block = blocks.blocks[b];
    if (block.size() == 1) continue;
    require_memory("the joint marginals", bytes += 4 * sizeof(double) * graph.states(block),
                   settings.max_memory);
    graph.scopes.push_back(block);
    graph.tables.add_row(static_cast<size_t>(graph.states(block)), graph.one());
    result.block_scopes.push_back(block);
  }
  for (Index& v : result.block_scopes.values) v = conditioned.restriction().original(v);
  Answer answer = solve(engine, graph, blocks, settings.query(), deadline);
  for (Index f = first; f < graph.factor_count(); ++f)
    result.block_joints.push_back(answer.joints[f]);
  answer.joints.truncate(first);
  return answer;
}

}  // namespace

Result generalize(const FactorGraph& model, const Evidence& evidence, const Request& request) {
  const Deadline deadline = Deadline::in(request.time_limit);
  Settings settings = request.settings;
  const Query query = settings.query();
  const std::unique_ptr<Engine> engine = make_engine(request.engine, settings);
  require_room_for_marginals(model, settings.max_memory);
  const Conditioned conditioned(model, evidence, Pruning::kOff, deadline);
  const Partition blocks = find_blocks(conditioned, request, deadline);
  const Index m =
      request.limit.states < kInfinity ? largest_block(blocks) : request.limit.variables;
  settings.block_size = m;
  Result result;
  try {
    result.answer = query.joints ? solve_with_block_joints(*engine, conditioned, blocks, settings,
                                                           deadline, result)
                                 : solve(*engine, conditioned.graph(), blocks, query, deadline);
  } catch (const TooLargeError& error) {
    throw with_remedy(error, *engine, conditioned.graph(), blocks, request, deadline);
  }
  if (!settings.algorithm.spec->has_log_z || query.maximise) result.answer.log_z.reset();
  result.answer = conditioned.expand(std::move(result.answer), query);
  if (settings.algorithm.is("MPS") && !result.answer.exact) {
    result.answer.notes.insert(text("a truncation discarded at most ", result.answer.residual,
                                    " of a message's squared norm"));
  }
  if (result.answer.round_trips) {
    if (!result.answer.log_z)
      result.answer.notes.insert("there is no log Z, since its temperatures are too far apart");
    if (result.answer.converged) result.estimated_error = result.answer.residual;
    result.answer.notes.insert(text(static_cast<std::int64_t>(*result.answer.round_trips),
                                    " round trips; the spread of ", Tempering::kChains,
                                    " chains suggests a mean error of ", result.answer.residual));
  }
  result.labels = full_labels(conditioned, blocks, model.variable_count());
  result.method = (m > 1 && settings.algorithm.spec->uses_blocks ? text("B", m, "-") : "") +
                  settings.algorithm.label();
  return result;
}

double estimate_memory(const FactorGraph& model, const Request& request) {
  require_room_for_marginals(model, request.settings.max_memory);
  const Conditioned conditioned(model, {}, Pruning::kOff, {});
  return memory_of(*make_engine(request.engine, request.settings), conditioned.graph(),
                   find_blocks(conditioned, request, {}));
}

}  // namespace blockdai
