#include "inference/generalize.h"

#include "engines/sampling/tempering.h"
#include "inference/block_run.h"
#include "inference/prepare.h"
#include "model/rule_tables.h"

namespace blockdai {
namespace {

struct CachedBlocks {
  Partition partition;
  double bytes() const { return 16.0 * partition.labels.size(); }
};

// A prepared model and its blocks. Blocks are cut from tables, so rules first become those; the
// auxiliary variables of their trees follow the model's own, and never show in a result.
class Blocked {
 public:
  Blocked(const Prepared& prepared, const Request& request, Settings& settings,
          const Deadline& deadline)
      : prepared_(prepared), own_count_(prepared.graph().variable_count()) {
    const FactorGraph& own = prepared.graph();
    const bool maximise = settings.query().maximise;
    const bool has_blocks =
        (request.limit.variables > 1 || !request.own_labels.empty()) &&
        (!own.has_rules() || settings.algorithm.spec->uses_blocks || settings.joints);
    if (has_blocks || (maximise && own.has_noisy_rules())) {
      settings.max_memory -= tables_.emplace(own, maximise, settings.max_memory).bytes();
      if (maximise && !tables_->summed({}).empty())
        throw OptionError(
            "MAXPROD cannot pass through a noisy-OR or noisy-max of so many parents; use "
            "most_probable");
    }
    blocks = !has_blocks || own_count_ == 0 ? Partition::singletons(graph().variable_count())
             : request.own_labels.empty()   ? clustered(request, deadline)
                                            : own_blocks(request);
  }

  const FactorGraph& graph() const { return tables_ ? tables_->graph() : prepared_.graph(); }
  double bytes() const { return tables_ ? tables_->bytes() : 0; }
  Answer expand(Answer answer, Query query) const {
    return prepared_.expand(tables_ ? tables_->expand(std::move(answer)) : std::move(answer),
                            query);
  }

  // Of the model's `count` variables; observed ones are blocks of their own. Empty if all are.
  std::vector<Index> labels(Index count) const {
    if (blocks.is_trivial()) return {};
    const Partition own =
        own_count_ == graph().variable_count()
            ? blocks
            : Partition::from_labels({blocks.labels.begin(), blocks.labels.begin() + own_count_});
    std::vector<Index> labels(count, -1);
    for (Index v = 0; v < own_count_; ++v) labels[prepared_.original(v)] = own.labels[v];
    Index next = own.size();
    for (Index& label : labels) label = label < 0 ? next++ : label;
    return labels;
  }

  // A factor of ones over each block makes any engine report that block's joint marginal.
  Answer solve_with_block_joints(BlockRun& run, double max_memory, const Deadline& deadline,
                                 Result& result) const {
    FactorGraph marked = graph();
    double bytes = 0;
    for (Index b = 0; b < blocks.size(); ++b) {
      std::vector<Index> block;
      std::copy_if(blocks.blocks[b].begin(), blocks.blocks[b].end(), std::back_inserter(block),
                   [&](Index v) { return v < own_count_; });
      if (block.size() < 2) continue;
      require_memory("the joint marginals", bytes += 4 * sizeof(double) * marked.states(block),
                     max_memory);
      marked.add_table(block, marked.one());
      result.block_scopes.push_back(block);
    }
    for (Index& v : result.block_scopes.values) v = prepared_.original(v);

    Answer answer = run.solve(marked, blocks, deadline);
    for (Index f = graph().factor_count(); f < marked.factor_count(); ++f)
      result.block_joints.push_back(answer.joints[f]);
    answer.joints.truncate(graph().factor_count());
    return answer;
  }

  Partition blocks;

 private:
  Partition own_blocks(const Request& request) const {
    std::vector<Index> labels(graph().variable_count());
    auto unused = static_cast<Index>(request.own_labels.size());
    for (Index v = 0; v < graph().variable_count(); ++v)
      labels[v] = v < own_count_ ? request.own_labels.at(prepared_.original(v)) : unused++;
    Partition partition = Partition::from_labels(std::move(labels));
    for (Index b = 0; b < partition.size(); ++b) {
      const Indices block = partition.blocks[b];
      if (block.size() == 1 || request.limit.admits(block.size(), graph().states(block))) continue;
      throw OptionError(text("the block of variable ", prepared_.original(block[0]), " has ",
                             block.size(), " variables and ", graph().states(block),
                             " states; split it, or raise m or max_states"));
    }
    return partition;
  }

  Partition clustered(const Request& request, const Deadline& deadline) const {
    const auto cluster = [&] { return request.clustering.run(graph(), request.limit, deadline); };
    if (!request.settings.cache || request.clustering.reads_tables) return cluster();
    const auto make = [&] { return std::make_shared<CachedBlocks>(CachedBlocks{cluster()}); };
    return PlanCache::get<CachedBlocks>(request.settings.cache, graph(), nullptr, make)->partition;
  }

  const Prepared& prepared_;
  Index own_count_;
  std::optional<RuleTables> tables_;
};

Index largest_block(const Partition& blocks) {
  size_t largest = 1;
  for (Index b = 0; b < blocks.size(); ++b) largest = std::max(largest, blocks.blocks[b].size());
  return static_cast<Index>(largest);
}

// Bisects, since memory mostly grows with m.
TooLargeError with_remedy(const TooLargeError& error, const BlockRun& run, const FactorGraph& graph,
                          const Partition& blocks, const Request& request,
                          const Deadline& deadline) {
  constexpr double kLeastSeconds = 0.05;
  const Algorithm& algorithm = request.settings.algorithm;
  Index fits = 0, too_large = largest_block(blocks);
  // Estimates of memory take no deadline, but do look for interrupts.
  const InterruptScope limit([end = now() + std::max(kLeastSeconds, deadline.remaining())] {
    if (now() > end) throw TimeLimitError();
  });
  std::string other_engine;
  try {
    if (!run.goes_native() && run.native_memory(graph, blocks) <= request.settings.max_memory)
      other_engine = "it fits with engine=\"native\"; otherwise ";
    while (request.own_labels.empty() && algorithm.spec->uses_blocks && too_large - fits > 1) {
      const Index m = (fits + too_large) / 2;
      const Partition smaller =
          m == 1
              ? Partition::singletons(graph.variable_count())
              : request.clustering.run(graph, {.variables = m, .states = request.limit.states}, {});
      const double needed =
          run.goes_native() ? run.native_memory(graph, smaller) : run.memory(graph, smaller);
      (needed <= request.settings.max_memory ? fits : too_large) = m;
    }
  } catch (const TimeLimitError&) {
    return {text(error.what(), "; lower m, or raise max_memory"), error.needed};
  }
  const std::string remedy =
      fits > 0 ? text("the largest m that fits is ", fits,
                      " (or bound blocks by max_states, or raise max_memory)")
      : algorithm.is("MPS")
          ? "lower the bond or raise max_memory; for a model far from planar, use infer"
      : algorithm.is("Beam") ? "lower K in Beam-K, or raise max_memory"
      : request.own_labels.empty()
          ? "no m fits: raise max_memory, choose a cheaper algorithm, or use infer"
          : "use smaller blocks, or raise max_memory";
  return {text(error.what(), "; ", other_engine, remedy), error.needed, fits};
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
  const Deadline deadline = Deadline::in(request.time_limit);
  Settings settings = request.settings;
  const Algorithm& algorithm = settings.algorithm;
  const Query query = settings.query();
  if (request.on_stage) request.on_stage(algorithm.label());
  BlockRun run(model, request, settings);
  const Prepared prepared(model, evidence, Pruning::kOff, settings, deadline);
  const Blocked blocked(prepared, request, settings, deadline);
  const Index m = settings.block_size =
      request.limit.states < kInfinity ? largest_block(blocked.blocks) : request.limit.variables;

  Result result;
  try {
    result.answer =
        query.joints && !blocked.blocks.is_trivial()
            ? blocked.solve_with_block_joints(run, settings.max_memory, deadline, result)
            : run.solve(blocked.graph(), blocked.blocks, deadline);
  } catch (const TooLargeError& error) {
    throw with_remedy(error, run, blocked.graph(), blocked.blocks, request, deadline);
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
  const Blocked blocked(prepared, request, settings, {});
  return run.memory(blocked.graph(), blocked.blocks) + blocked.bytes();
}

}  // namespace blockdai
