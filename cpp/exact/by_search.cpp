// The means for a model in which zeros abound. Its program is the circuit that the search leaves.
#include "exact/counting/counting_search.h"
#include "exact/means.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

struct CircuitProgram : Program {
  Answer marginals(const Inputs&, Query, const Deadline&) const override {
    return search->marginals();
  }
  Assignment best(const Inputs&, const Deadline&) const override { return search->best(); }
  double draws(const Inputs&, std::uint64_t seed, const std::vector<Span<Index>>& columns,
               const Deadline& deadline, const OnProgress& on_progress) const override {
    search->draw(seed, columns, deadline, on_progress);
    return search->log_z();
  }

  std::optional<CountingSearch> search;
};

}  // namespace

std::shared_ptr<const Program> by_search(Structure& structure, const Tender& tender) {
  constexpr double kShareOfMemory = 0.7;  // the caller's other methods may hold the rest
  constexpr double kTicksToEncodeAnEntry = 300;
  // It gets its patience in any case, and the rest while its progress suggests that it could
  // finish.
  constexpr double kShareForPatience = 0.12, kLeastPatience = 0.1, kMostPatience = 3;
  const double patience = std::min(tender.planning, std::clamp(kShareForPatience * tender.planning,
                                                               kLeastPatience, kMostPatience));

  const FactorGraph& piece = structure.piece;
  const Task task = structure.task;
  const double size = piece.table_entries() + piece.scopes.values.size();
  if (task == Task::kMaxMarginals || task == Task::kLogZ || structure.settings.joints ||
      kTick * kTicksToEncodeAnEntry * size > patience || !suits_search(piece))
    return nullptr;
  if (task == Task::kBest &&
      (piece.has_noisy_rules() || !structure.is_summed.empty() || has_huge_logs(piece)))
    return nullptr;

  const Counter::Goal goal = task == Task::kBest    ? Counter::kBest
                             : task == Task::kDraws ? Counter::kDraws
                                                    : Counter::kMarginals;
  auto program = std::make_shared<CircuitProgram>();
  program->is_search = true;
  program->search.emplace(piece, goal, kShareOfMemory * structure.max_memory, tender.deadline);
  return program->search->run(patience, tender.planning, tender.deadline, tender.on_progress)
             ? program
             : nullptr;
}

}  // namespace blockdai
