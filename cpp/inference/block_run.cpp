#include "inference/block_run.h"

#include "approximate/libdai/libdai_engine.h"
#include "exact/forest/forest.h"
#include "exact/means.h"
#include "support/words.h"

namespace blockdai {
namespace {

Task task_of(Query query) { return query.maximise ? Task::kMaxMarginals : Task::kMarginals; }

// Null if only one engine has the algorithm, or ours does not take its options.
std::unique_ptr<Engine> native_alternative(const Settings& settings) {
  const AlgorithmSpec& spec = *settings.algorithm.spec;
  if (!spec.make_native || spec.libdai_name.empty()) return nullptr;
  try {
    return spec.make_native(settings);
  } catch (const OptionError&) {
    return nullptr;
  }
}

// Adds our own engine to the remedies for a run of libDAI that was cut short.
void suggest_native(Answer& answer) {
  for (const std::string reason : {kOutOfTime, kOutOfSweeps}) {
    if (answer.warnings.erase(reason))
      answer.warnings.insert(reason.substr(0, reason.size() - 1) +
                             "; engine=\"native\" is faster)");
  }
}

}  // namespace

BlockRun::BlockRun(const FactorGraph& model, const Request& request, Settings& settings)
    : settings_(settings),
      time_limit_(request.time_limit),
      engine_(make_engine(request.engine, settings)),
      note_on_forests_(engine_->note_on_forests()) {
  if (!same_word(request.engine, "native")) native_ = native_alternative(settings);
  if (!native_ || !request.engine.empty()) return;
  const bool has_blocks = request.limit.variables > 1 || !request.own_labels.empty();
  if (settings.algorithm.is("BP") &&
      (model.has_rules() || (!has_blocks && !has_room_for_copies(model, settings.max_memory)))) {
    engine_ = std::move(native_);
    note_on_loops_ = "the native engine ran, since libDAI needs every table in full";
  } else {
    engine_ = make_libdai_engine(settings, goes_native_ = true);
  }
}

// An algorithm's fixed point on a forest is the exact answer, so one pass stands in for it.
Trees BlockRun::trees(const FactorGraph& graph, const Partition& blocks) const {
  const AlgorithmSpec& spec = *settings_.algorithm.spec;
  return spec.exact_on_trees && (blocks.is_trivial() || !spec.uses_blocks) &&
                 solves_forests(graph, task_of(settings_.query()))
             ? Trees::kTogether
             : Trees::kApart;
}

double BlockRun::memory(const FactorGraph& graph, const Partition& blocks) const {
  return memory_of(*engine_, graph, blocks);
}

double BlockRun::native_memory(const FactorGraph& graph, const Partition& blocks) const {
  return native_ ? memory_of(*native_, graph, blocks) : kInfinity;
}

double BlockRun::memory_of(const Engine& engine, const FactorGraph& graph,
                           const Partition& blocks) const {
  double most = 0;
  PartitionCutter cutter(blocks);
  const Trees together = trees(graph, blocks);
  const auto measure = [&](const Piece& piece) {
    if (piece.graph.variable_count() == 1) return;
    if (piece.is_forest && together == Trees::kTogether) {
      most = std::max(most, sizeof(double) * Forest::of(piece.graph)->message_entries);
    } else if (piece.graph.has_rules() && !engine.takes_rules(blocks)) {
      const RuleTables tables(piece.graph, false,
                              std::max(settings_.max_memory, default_max_memory()));
      const Partition singles = Partition::singletons(tables.graph().variable_count());
      most = std::max(most, tables.bytes() + engine.memory(tables.graph(), singles));
    } else {
      most = std::max(
          most, engine.memory(piece.graph,
                              piece.variables.empty() ? blocks : cutter.cut(piece.variables)));
    }
  };
  for_each_piece(graph, {}, measure, together);
  return most;
}

Answer BlockRun::solve(const FactorGraph& graph, const Partition& blocks,
                       const Deadline& deadline) {
  const Query query = settings_.query();
  PartitionCutter cutter(blocks);
  const Trees together = trees(graph, blocks);
  return solve_each_piece(graph, query, deadline, together, [&](const Piece& piece) {
    Answer answer;
    if (piece.graph.variable_count() == 1 || (piece.is_forest && together == Trees::kTogether)) {
      answer = solve_forest(piece.graph, query, deadline);
      const bool has_edges =
          piece.graph.scopes.values.size() > size_t{1} * piece.graph.factor_count();
      if (has_edges && !note_on_forests_.empty()) answer.notes = {note_on_forests_};
    } else {
      answer = piece.variables.empty()
                   ? solve_loopy(graph, blocks, piece.deadline)
                   : solve_loopy(piece.graph, cutter.cut(piece.variables), piece.deadline);
      if (!note_on_loops_.empty()) answer.notes.insert(note_on_loops_);
    }
    return answer;
  });
}

Answer BlockRun::solve_loopy(const FactorGraph& piece, const Partition& blocks,
                             const Deadline& deadline) {
  if (!piece.has_rules() || engine_->takes_rules(blocks))
    return solve_by_engine(piece, blocks, deadline);
  const double max_memory = settings_.max_memory;
  const RuleTables tables(piece, settings_.query().maximise, max_memory);
  settings_.max_memory -= tables.bytes();
  Answer answer = solve_by_engine(tables.graph(),
                                  Partition::singletons(tables.graph().variable_count()), deadline);
  settings_.max_memory = max_memory;
  return tables.expand(std::move(answer));
}

Answer BlockRun::solve_by_engine(const FactorGraph& piece, const Partition& blocks,
                                 const Deadline& deadline) {
  const char* cause = "answer within time_limit";
  try {
    if (!is_behind_) {
      const double start = now(), share = deadline.remaining();
      Answer answer = engine_->solve(piece, blocks, deadline);
      if (native_) suggest_native(answer);
      // The pieces to come are no smaller, so they would overrun their shares too.
      is_behind_ = goes_native_ && now() - start > 2 * share &&
                   2 * deadline.remaining_at_most() < time_limit_;
      return answer;
    }
  } catch (const TooLargeError&) {
    if (!goes_native_) throw;
    cause = "fit max_memory";
  } catch (const TimeLimitError&) {
    if (!goes_native_) throw;
    is_behind_ = true;
  }
  Answer answer = native_->solve(piece, blocks, deadline);
  answer.notes.insert(text("the native engine ran, since libDAI would not ", cause));
  return answer;
}

}  // namespace blockdai
