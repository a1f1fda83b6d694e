#include "approximate/correction/correction_engine.h"

#include "approximate/bp/bp_engine.h"
#include "exact/forest/peeling.h"
#include "model/pieces.h"
#include "model/restriction.h"

namespace blockdai {
namespace {

// The copies of the lifted tables, and the messages of one thread's runs.
double lifted_bytes(const FactorGraph& shape) {
  double bytes = 0;
  for (Index f = 0; f < shape.factor_count(); ++f) {
    const double arity = shape.scopes[f].size();
    bytes += shape.states(shape.scopes[f]) * (56 + arity * (16 + 8 * arity));
    for (const Index v : shape.scopes[f]) bytes += 200 + 160.0 * shape.cardinalities[v];
  }
  return bytes;
}

// The time is rounded down to a few steps for each doubling, so that runs repeat.
double work_allowed(const FactorGraph& piece, const Deadline& deadline) {
  constexpr double kLeastWithoutLimit = 1e10, kPerEntryWithoutLimit = 2e4;
  const double work = deadline.remaining();
  return work < kInfinity
             ? 1e9 * std::exp2(std::floor(4 * std::log2(0.98 * work)) / 4)
             : std::max(kLeastWithoutLimit, kPerEntryWithoutLimit * piece.scopes.values.size());
}

// Beliefs on the way to a fixed point may be worse than BP's. They count once they have all but
// stopped moving, compared with how far they have come.
bool has_arrived(const Answer& answer, const Answer& bp) {
  return answer.converged ||
         (answer.residual < kInfinity &&
          1000 * answer.residual < largest_difference(answer.marginals, bp.marginals));
}

// BP's beliefs, with the reasons why there are no better ones.
Answer in_place_of(Answer bp, Answer failed) {
  bp.messages.clear();
  bp.warnings = std::move(failed.warnings);
  bp.converged = bp.exact = false;
  bp.residual = failed.residual;
  bp.iterations = std::max<std::int64_t>(1, failed.iterations);
  bp.notes.insert("where it has nothing better, the beliefs are those of BP on the same blocks");
  return bp;
}

// Leaving states out moves BP too, from `whole` to `cut`. That says nothing about loops, so it is
// taken out of the answer again.
void undo_cut(const Rows<double>& whole, const Rows<double>& cut, Rows<double>& marginals) {
  for (Index b = 0; b < marginals.size(); ++b) {
    const Span<double> marginal = marginals[b];
    for (size_t s = 0; s < marginal.size(); ++s) {
      // The shift is by a ratio where that is the smaller step, and else by a difference.
      marginal[s] = marginal[s] < cut[b][s] ? whole[b][s] * marginal[s] / cut[b][s]
                                            : whole[b][s] + marginal[s] - cut[b][s];
    }
    to_probabilities<Weights>(marginal);
  }
}

}  // namespace

Answer unsettled(std::string reason) {
  Answer answer{.residual = kInfinity};
  answer.warn(std::move(reason));
  return answer;
}

Settings CorrectionEngine::settings_of_bp() const {
  return {.algorithm = Algorithm::parse("BP"),
          .joints = settings_.joints,
          .max_memory = settings_.max_memory,
          .threads = settings_.threads,
          .cache = settings_.cache};
}

double CorrectionEngine::memory(const FactorGraph& piece, const Partition& blocks) const {
  const double for_bp = make_bp_engine(settings_of_bp())->memory(piece, blocks);
  if (!keeps_all_ || is_forest(piece, blocks)) return for_bp;
  FactorGraph shape{.scopes = FactorGroups(piece, blocks, !blocks.is_trivial()).blocks};
  for (Index b = 0; b < blocks.size(); ++b)
    shape.cardinalities.push_back(
        static_cast<Index>(std::min(piece.states(blocks.blocks[b]), 2e9)));
  return std::max(for_bp, lifted_bytes(shape) + bytes_for_all(shape));
}

Answer CorrectionEngine::solve(const FactorGraph& piece, const Partition& blocks,
                               const Deadline& deadline) {
  if (keeps_all_)
    require_memory(settings_.algorithm.label(), memory(piece, blocks), settings_.max_memory);
  const double work = work_allowed(piece, deadline);
  double for_beliefs = 0;
  for (Index b = 0; b < blocks.size(); ++b)
    for_beliefs += 2 * sizeof(double) * piece.states(blocks.blocks[b]);
  const Settings of_bp = settings_of_bp();
  if (const auto engine = make_bp_engine(of_bp);
      engine->memory(piece, blocks) + for_beliefs > settings_.max_memory) {
    Answer bp = engine->solve(piece, blocks, deadline);
    return bp.exact ? bp : in_place_of(std::move(bp), unsettled(kNoRoom));
  }
  Rows<double> beliefs;
  Answer bp = bp_with_block_beliefs(piece, blocks, of_bp, deadline, beliefs);
  if (bp.exact) return bp;

  Answer answer = unsettled(kOutOfTime);
  try {
    deadline.check();
    LikelyStates states(piece, blocks, std::move(beliefs), deadline);
    answer = improve(bp, states, work, deadline);
  } catch (const TimeLimitError&) {
  }
  return answer.marginals.size() > 0 ? answer : in_place_of(std::move(bp), std::move(answer));
}

Answer CorrectionEngine::improve(const Answer& bp, LikelyStates& states, double work,
                                 const Deadline& deadline) const {
  constexpr double kBars[] = {0, 1e-12, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2};
  for (const double least : kBars) {
    const FactorGraph shape = states.keep(least);
    const double bytes = lifted_bytes(shape);
    // With no more states to give up, a tenth of the work is still better than none.
    const double most_work = least == std::end(kBars)[-1] ? 10 * work : work;
    if (!keeps_all_ && (2 * bytes > settings_.max_memory || least_work(shape) > most_work))
      continue;
    const FactorGraph lifted = states.lift(deadline);
    const Rows<double> whole = states.kept_beliefs();
    try {
      std::optional<Answer> cut;
      if (states.is_cut()) cut = FixedPoint(lifted, whole, settings_of_bp(), deadline).answer;
      Answer answer = solve_lifted(lifted, whole, settings_.max_memory - bytes, deadline);
      if (answer.marginals.size() == 0) return answer;
      if (cut) {
        undo_cut(whole, cut->marginals, answer.marginals);
        answer.add_to_log_z(*bp.log_z - *cut->log_z);
        answer.notes.insert(
            text("states to which BP gives less than ", least, " kept BP's belief"));
      }
      return states.lower(std::move(answer), settings_.query());
    } catch (const ImpossibleEvidenceError&) {
      if (!states.is_cut()) throw;
      break;  // the states that are kept rule each other out
    }
  }
  return unsettled(kNoRoom);
}

// It has no beliefs if the method improved no piece.
Answer CorrectionEngine::solve_lifted(const FactorGraph& lifted, const Rows<double>& start,
                                      double bytes, const Deadline& deadline) const {
  const Query query = settings_.query();
  const Restriction pruned(lifted, pruned_domains(lifted, deadline));
  bool has_corrected = false;
  Answer answer = solve_pieces(pruned.graph(), query, deadline, [&](const Piece& piece) {
    // LC's fixed point depends on how the model is split into factors, so they stay as they are.
    Peeling peeling(piece.graph, query, kInfinity, deadline, CoreTables::kUnchanged);
    const FactorGraph& core = peeling.core();
    if (core.variable_count() == 1) return peeling.expand(solve_forest(core, query, {}));
    Rows<double> marginals = Rows<double>::with_sizes(core.cardinalities);
    for (Index v = 0; v < core.variable_count(); ++v) {
      const Index b = pruned.original(piece.original(peeling.original(v)));
      for (Index s = 0; s < core.cardinalities[v]; ++s)
        marginals[v][s] = start[b][pruned.original_state(b, s)];
    }
    const FixedPoint bp(core, marginals, settings_of_bp(), piece.deadline);
    Answer part = correct(bp, {work_allowed(core, piece.deadline), bytes}, piece.deadline);
    const bool counts = has_arrived(part, bp.answer);
    has_corrected = has_corrected || counts;
    return peeling.expand(counts ? std::move(part) : in_place_of(bp.answer, std::move(part)));
  });
  answer = pruned.expand(std::move(answer), query);
  answer.exact = false;
  if (!has_corrected && !answer.converged) answer.marginals = {};
  return answer;
}

}  // namespace blockdai
