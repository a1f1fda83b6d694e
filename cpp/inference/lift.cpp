#include "inference/lift.h"

#include "model/exactness.h"
#include "tables/projection.h"

namespace blockdai {
namespace {

constexpr double kCopiesOfLifted = 2;  // its tables, and their joints on the way back

// With its blocks' variables in ascending order, which a caller can rely on.
const Partition& sorted(Partition& blocks) {
  return blocks = Partition::from_labels(std::move(blocks.labels));
}

}  // namespace

Lift::Lift(const FactorGraph& model, const Evidence& evidence, const Request& request)
    : model_(model),
      settings_(request.settings),
      prepared_(model, evidence, Pruning::kOff, settings_, {}),
      blocked_(prepared_, request, settings_, /*needs_tables=*/true, {}),
      lifting_(blocked_.graph(), sorted(blocked_.blocks)),
      log_constant_(prepared_.log_constant()) {
  block_size = blocked_.block_size(request);
  const auto needed = [](const Lifting& lifting) {
    double states = 0;
    for (const double of_block : lifting.block_states()) states += of_block;
    return kCopiesOfLifted * (lifting.bytes() + sizeof(double) * states);
  };
  if (needed(lifting_) <= settings_.max_memory) return;
  const Index m = *blocked_.largest_m(request, {}, [&](const Partition& blocks) {
    return needed(Lifting(blocked_.graph(), blocks)) <= settings_.max_memory;
  });
  const TooLargeError error = too_large("the lifted model", needed(lifting_), settings_.max_memory);
  throw TooLargeError(
      text(error.what(), "; ", m > 0 ? lower_m_to(m) : "use smaller blocks, or raise max_memory"),
      error.needed, m);
}

FactorGraph Lift::make_graph() {
  constexpr double kLargestLog = 600;
  lifting_.lift(blocked_.graph(), {});
  FactorGraph graph = lifting_.release();
  // Other programs may not read a factor without variables, so the tables share the constant.
  if (graph.factor_count() == 0 && log_constant_ != 0) graph.add_table({}, 0);
  for (double& log : graph.tables.values) log += log_constant_ / graph.factor_count();
  graph.is_log = model_.is_log || any_item(graph.tables.values, [](double log) {
                   return log > Logs::zero && std::abs(log) > kLargestLog;
                 });
  if (graph.is_log) return graph;
  for (double& entry : graph.tables.values) entry = std::exp(entry);
  return graph;
}

Rows<Index> Lift::blocks() const {
  Rows<Index> blocks;
  for (Index b = 0; b < blocked_.blocks.size(); ++b) blocks.push_back(blocked_.own_variables(b));
  for (Index& v : blocks.values) v = prepared_.original(v);
  return blocks;
}

Result Lift::lower(Answer answer, Query query) const {
  const FactorGraph& graph = blocked_.graph();
  const Rows<Index>& scopes = lifting_.scopes();
  Result result;
  const Rows<double> given = std::exchange(answer.joints, {});
  for (Index g = 0; query.joints && g < scopes.size(); ++g) {
    double size = 1;
    for (const Index b : scopes[g]) size *= lifting_.block_states()[b];
    if (scopes[g].size() == 1) {
      answer.joints.push_back(answer.marginals[scopes[g][0]]);
    } else if (g < given.size()) {
      answer.joints.push_back(given[g]);
    } else {
      answer.joints.add_row(static_cast<size_t>(size), NAN);
    }
  }
  for (Index b = 0; query.joints && b < blocked_.blocks.size(); ++b) {
    const std::vector<Index> own = blocked_.own_variables(b);
    if (own.size() < 2) continue;
    project(blocked_.blocks.blocks[b], answer.marginals[b], own, graph.cardinalities,
            query.maximise, result.block_joints.add_row(static_cast<size_t>(graph.states(own))));
    result.block_scopes.push_back(own);
  }
  for (Index& v : result.block_scopes.values) v = prepared_.original(v);
  answer.add_to_log_z(-log_constant_);  // expanding adds it again
  answer = lifting_.lower(graph, std::move(answer), query);
  certify(graph, answer);
  result.answer = blocked_.expand(std::move(answer), query);
  result.labels = blocked_.labels(model_.variable_count());
  return result;
}

}  // namespace blockdai
