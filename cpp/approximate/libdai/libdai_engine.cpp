// libDAI first gets the lifted model as it is. If it cannot take that, it gets a reduced form with
// the same distribution, and as a last resort one with zeros raised and extreme entries clipped.
#include "approximate/libdai/libdai_engine.h"

#include <algorithm>

#include "approximate/libdai/memory_estimate.h"
#include "approximate/libdai/runner.h"
#include "approximate/libdai/time_estimate.h"
#include "engines/sized_lifting.h"
#include "exact/forest/peeling.h"
#include "model/log_ranges.h"
#include "model/pieces.h"
#include "model/restriction.h"
#include "model/softening.h"

namespace blockdai {
namespace {

constexpr double kLargestSafeLoad = 650;  // exp(-708) is the least normal double
constexpr double kSoftenedRange = 230;    // 1e100
constexpr double kLiftedCopies = 4;       // held while a tree is solved
constexpr double kPatience = 0.8;         // a share of the time

// Thrown past the stages of the reduced form when a run leaves no finite sweep.
struct NoFiniteSweep {
  std::string cause;
};

class LibdaiEngine : public Engine {
 public:
  LibdaiEngine(const Settings& settings, bool gives_way)
      : settings_(settings),
        gives_way_(gives_way),
        algorithm_(settings.algorithm),
        query_(settings.query()),
        runner_(settings) {}

  double memory(const FactorGraph& piece, const Partition& blocks) const override {
    const SizedLifting lifting(piece, blocks, kLiftedCopies, settings_);
    if (!lifting.fits() || solves_as_tree(piece, blocks)) return lifting.needed();
    return std::max(lifting.needed(),
                    libdai_memory(algorithm_, lifting.shape().block_states(),
                                  lifting.shape().scopes(), settings_.max_memory, {}));
  }

  Answer solve(const FactorGraph& piece, const Partition& blocks,
               const Deadline& deadline) override {
    const bool is_tree = solves_as_tree(piece, blocks);
    if (blocks.is_trivial()) return solve_lifted(piece, is_tree, deadline);
    const SizedLifting lifting(piece, blocks, kLiftedCopies, settings_);
    lifting.require_room();
    if (!is_tree) {
      const Lifting& shape = lifting.shape();
      require_memory(algorithm_.label(),
                     libdai_table_memory(algorithm_, shape.block_states(), shape.scopes()),
                     settings_.max_memory);
    }
    return lifting.solve(patience(deadline), [&](const FactorGraph& lifted) {
      return solve_lifted(lifted, is_tree, deadline);
    });
  }

  std::string note_on_forests() const override {
    return "blocks that form a tree were solved exactly, in one pass";
  }

 private:
  bool solves_as_tree(const FactorGraph& piece, const Partition& blocks) const {
    return (algorithm_.spec->exact_on_trees || blocks.size() == 1) && is_forest(piece, blocks);
  }

  double needed(const FactorGraph& graph, const Deadline& deadline) const {
    return libdai_memory(algorithm_, {graph.cardinalities.begin(), graph.cardinalities.end()},
                         graph.scopes, settings_.max_memory, patience(deadline));
  }

  // Where another engine can take over, work without an answer stops in time for that.
  Deadline patience(const Deadline& deadline) const {
    return gives_way_ ? deadline.impatient(kPatience) : deadline;
  }

  std::optional<Answer> run(const FactorGraph& graph, Precautions precautions,
                            const Deadline& deadline) {
    if (gives_way_ && libdai_least_seconds(algorithm_, graph) > deadline.remaining_at_most())
      throw TimeLimitError();
    return runner_.run(graph, precautions, patience(deadline));
  }

  Answer solve_lifted(const FactorGraph& graph, bool is_tree, const Deadline& deadline) {
    if (is_tree) {
      Answer answer = solve_reduced(graph, /*softened=*/false, deadline);
      answer.notes = {note_on_forests()};
      return answer;
    }
    // These read a zero as a one, or divide by it, without an error.
    const bool is_reweighted =
        algorithm_.is("TRWBP") || (algorithm_.is("FBP") && !algorithm_.has("weight", "1"));
    const bool has_zeros = graph.has_zeros();
    const bool needs_positive = is_reweighted || algorithm_.is("LC") || algorithm_.is("GLC") ||
                                algorithm_.is("MF") || algorithm_.is("MR");
    std::optional<Answer> last_finite;
    std::string cause;
    // MR and TRWBP need one factor for each edge, and a reweighted table's powers need logs.
    if (!(has_zeros && needs_positive) && !algorithm_.is("MR") && !is_reweighted &&
        LogRanges(graph).largest_load() <= kLargestSafeLoad &&
        needed(graph, deadline) <= settings_.max_memory) {
      std::optional<Answer> plain =
          run(graph, {.keep_sweeps = has_zeros, .log_domain = false}, deadline);
      if (plain && (runner_.breakdown.empty() || !has_zeros)) return std::move(*plain);
      last_finite = std::move(plain);
    }
    for (const bool softened : {false, true}) {
      if (!softened && has_zeros && needs_positive) continue;
      if (softened && algorithm_.is("JTree")) break;
      try {
        broke_down_ = false;
        Answer answer = solve_reduced(graph, softened, deadline);
        if (!broke_down_) return answer;
        if (!last_finite) last_finite = std::move(answer);
      } catch (const NoFiniteSweep& failure) {
        cause = failure.cause;
      } catch (const TimeLimitError&) {
        if (!last_finite) throw;
        break;
      }
    }
    if (last_finite) return std::move(*last_finite);
    throw NumericalError(text(algorithm_.label(), " broke down before its first sweep (", cause,
                              "); try another m, BP with engine=\"native\", IJGP or Exact"));
  }

  // Drops impossible states, merges repeated scopes, and sums out hanging trees.
  Answer solve_reduced(const FactorGraph& graph, bool softened, const Deadline& deadline) {
    const Restriction pruned(graph, pruned_domains(graph, deadline));
    Lifting merging(pruned.graph(), Partition::singletons(pruned.graph().variable_count()));
    if (!graph.rows.empty())
      require_memory(algorithm_.label(), merging.bytes(), settings_.max_memory);
    Peeling peeling(merging.lift(pruned.graph(), deadline), query_, settings_.max_memory, deadline);
    FactorGraph& core = peeling.core();
    const bool has_loops = core.factor_count() > core.variable_count();
    const bool had_zeros = core.has_zeros();
    const bool clipped = softened && has_loops && soften(core, kSoftenedRange);

    Answer answer = solve_pieces(core, query_, deadline, [&](const Piece& piece) {
      require_memory(algorithm_.label(), needed(piece.graph, deadline), settings_.max_memory);
      std::optional<Answer> part =
          run(piece.graph, {.keep_sweeps = true, .log_domain = true}, piece.deadline);
      if (!part) throw NoFiniteSweep{runner_.breakdown};
      broke_down_ = broke_down_ || !runner_.breakdown.empty();
      return std::move(*part);
    });
    if (core.variable_count() < graph.variable_count() || !pruned.unchanged()) {
      answer.notes.insert(
          "impossible states were dropped and hanging trees summed out before libDAI ran");
    }
    if (softened && had_zeros) {
      answer.exact = false;
      answer.notes.insert("zeros were raised to 1e-20 of their table's least entry for libDAI");
    }
    if (clipped)
      answer.warn(
          "tables spanning more than 1e100 were clipped for libDAI (try Exact, IJGP or "
          "engine=\"native\")");
    return pruned.expand(merging.lower(pruned.graph(), peeling.expand(std::move(answer)), query_),
                         query_);
  }

  const Settings& settings_;
  bool gives_way_;
  const Algorithm& algorithm_;
  Query query_;
  Runner runner_;
  bool broke_down_ = false;
};

}  // namespace

std::unique_ptr<Engine> make_libdai_engine(const Settings& settings, bool gives_way) {
  return std::make_unique<LibdaiEngine>(settings, gives_way);
}

}  // namespace blockdai
