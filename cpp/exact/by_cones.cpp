// Exact marginals of a network or a circuit, from one leaf at a time. The other leaves are then
// barren (Shachter, 1986), so what remains, the leaf's cone, can be far narrower than the whole.
#include "exact/forest/forest.h"
#include "exact/planner.h"
#include "model/ancestry.h"
#include "model/gates.h"

namespace blockdai {
namespace {

std::vector<Index> leaves_of(const FactorGraph& graph, const Ancestry& ancestry) {
  std::vector<bool> is_parent(graph.variable_count());
  std::vector<Index> leaves;
  for (const Index v : ancestry.leaves_first) {
    if (!is_parent[v]) leaves.push_back(v);
    for (const Index u : graph.scopes[ancestry.conditional_of(v)]) is_parent[u] = true;
  }
  return leaves;
}

struct ConesProgram : Program {
  // Cutting a cone out again is quick, and takes less memory than keeping all.
  Answer marginals(const Inputs& inputs, Query, const Deadline& deadline) const override {
    Answer whole{.iterations = 1};
    whole.shape_like(inputs.tables, {});
    auto next = of_pieces.begin();
    const auto solve = [&](const Piece& piece) {
      return (*next++)->marginals({piece.graph, piece.graph, inputs.threads}, {}, deadline);
    };
    for (const Index& leaf : leaves) {
      const AncestralModel cone = ancestry->of({&leaf, 1}, {});
      const Answer part = solve_each_piece(cone.graph, {}, deadline, Trees::kTogether, solve);
      for (Index v = 0; v < cone.graph.variable_count(); ++v)
        std::ranges::copy(part.marginals[v], whole.marginals[cone.originals[v]].begin());
      whole.log_z = part.log_z;  // the same for every cone
    }
    return whole;
  }

  std::optional<FactorGraph> joined;  // the model with its gates as tables, if it has any
  std::optional<Ancestry> ancestry;
  std::vector<Index> leaves;
  std::vector<std::shared_ptr<const Program>> of_pieces;  // of all cones in turn
};

}  // namespace

// It gives up as soon as planning and running the cones looks like taking more than it may plan
// for.
std::shared_ptr<const Program> by_cones(Structure& structure, const Tender& tender) {
  constexpr double kTicksToScanAnEntry = 100, kTicksToPlanAVariable = 5000, kCopies = 3;
  constexpr double kUnevenness = 4;  // one cone may take so many times its share of the work
  if (structure.task != Task::kMarginals || structure.settings.joints || !structure.tables)
    return nullptr;
  const FactorGraph& graph = structure.graph();
  // Half is for the programs, and half for the run of one.
  const double room =
      (structure.max_memory - kCopies * sizeof(double) * graph.tables.values.size()) / 2;
  if (room <= 0 || kTick * kTicksToScanAnEntry * graph.table_entries() > tender.planning)
    return nullptr;
  const Settings settings{.max_memory = room, .left_out = {"cones", "search", "codewords"}};

  auto program = std::make_shared<ConesProgram>();
  program->joined = with_gates_joined(graph, tender.deadline);
  const FactorGraph& network = program->joined ? *program->joined : graph;
  // A looser sum would not be exact.
  const Ancestry& ancestry = program->ancestry.emplace(network, kRoundingOfRow);
  const std::vector<Index>& leaves = program->leaves = leaves_of(network, ancestry);
  if (leaves.size() < 2) return nullptr;
  program->run_bytes = structure.max_memory;

  const double start = work_done();
  const auto spent = [&] { return work_done() - start + program->work; };
  for (size_t k = 0; k < leaves.size(); ++k) {
    const double end =
        spent() + (tender.planning - spent()) * std::min(1.0, kUnevenness / (leaves.size() - k));
    const auto plan = [&](const Piece& piece) {
      const double allowed = end - spent();
      if (kTick * kTicksToPlanAVariable * piece.graph.variable_count() > allowed)
        throw TimeLimitError();
      Planner planner(piece.graph, Task::kMarginals, settings);
      if (!planner.escalate(Effort::kOrders, tender.deadline, {allowed, allowed / 5}))
        throw TimeLimitError();
      program->work += planner.work();
      require_memory("the cones", program->held_bytes += planner.program()->held_bytes, room);
      program->of_pieces.push_back(planner.program());
    };
    for_each_piece(ancestry.of({&leaves[k], 1}, {}).graph, tender.deadline, plan, Trees::kTogether);
  }
  return program;
}

}  // namespace blockdai
