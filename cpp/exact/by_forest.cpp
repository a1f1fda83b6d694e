// The means for a model without loops. forest/forest.h has the method.
#include "exact/forest/forest.h"
#include "exact/means.h"

namespace blockdai {
namespace {

struct ForestProgram : Program {
  Answer marginals(const Inputs& inputs, Query query, const Deadline& deadline) const override {
    return forest_marginals(forest, inputs.model, query, deadline);
  }
  Assignment best(const Inputs& inputs, const Deadline& deadline) const override {
    return forest_maximum(forest, inputs.model, deadline);
  }
  double draws(const Inputs& inputs, std::uint64_t seed, const std::vector<Span<Index>>& columns,
               const Deadline& deadline, const OnProgress& on_progress) const override {
    return forest_draws(forest, inputs.model, seed, columns, deadline, on_progress);
  }

  Forest forest;
};

}  // namespace

bool solves_forests(const FactorGraph& graph, Task task, Flags is_summed) {
  if (task == Task::kMarginals || task == Task::kLogZ) return true;
  if (task == Task::kMaxMarginals) return !graph.has_noisy_rules();
  return !graph.has_rules() && !contains(is_summed, 1);
}

// The room that the marginals were given holds its messages too, so it always fits.
std::shared_ptr<const Program> by_forest(Structure& structure, const Tender&) {
  constexpr double kTicksPerVariable = 100;
  const FactorGraph& piece = structure.piece;
  if (!solves_forests(piece, structure.task, structure.is_summed)) return nullptr;
  std::optional<Forest> forest = Forest::of(piece);
  if (!forest) return nullptr;
  auto program = std::make_shared<ForestProgram>();
  program->work = kTick * (2 * forest->work + kTicksPerVariable * piece.variable_count());
  program->run_bytes = sizeof(double) * forest->message_entries;
  program->forest = std::move(*forest);
  return program;
}

}  // namespace blockdai
