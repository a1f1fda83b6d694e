#include "blocks/lifting.h"

#include <algorithm>

#include "tables/projection.h"
#include "tables/walk.h"

namespace blockdai {

Lifting::Lifting(const FactorGraph& graph, Partition partition)
    : partition_(std::move(partition)), groups_(graph, partition_, true) {
  for (Index b = 0; b < partition_.size(); ++b) {
    block_states_.push_back(graph.states(partition_.blocks[b]));
  }
}

double Lifting::bytes() const {
  double entries = 0;
  for (Index g = 0; g < groups_.size(); ++g) {
    double states = 1;
    for (Index b : groups_.blocks[g]) states *= block_states_[b];
    entries += states;
  }
  return entries * sizeof(double);
}

std::vector<Index> Lifting::variables_of(Index group) const {
  std::vector<Index> variables;
  for (Index b : groups_.blocks[group]) {
    variables.insert(variables.end(), partition_.blocks[b].begin(), partition_.blocks[b].end());
  }
  return variables;
}

const FactorGraph& Lifting::lift(const FactorGraph& graph, const Deadline& deadline) {
  // Until this call completes, the lifted tables match no model.
  const Rows<double> previous = std::exchange(lifted_from_, {});
  const bool fresh = !graph.is_plain() || previous.size() == 0;
  if (fresh) {
    lifted_ = {.scopes = groups_.blocks, .is_log = true};
    for (const double states : block_states_) {
      if (states > std::numeric_limits<Index>::max()) {
        throw TooLargeError(text("a block has ", states, " states, and the limit is 2^31"),
                            bytes());
      }
      lifted_.cardinalities.push_back(static_cast<Index>(states));
    }
    lifted_.tables.values.reserve(static_cast<size_t>(bytes()) / sizeof(double));
  }

  const auto is_unchanged = [&](Index f) {
    return std::equal(previous[f].begin(), previous[f].end(), graph.tables[f].begin());
  };
  Pacer pacer(deadline);
  std::vector<double> logs;
  for (Index g = 0; g < groups_.size(); ++g) {
    const Indices factors = groups_.factors[g];
    if (!fresh && std::all_of(factors.begin(), factors.end(), is_unchanged)) continue;
    const std::vector<Index> variables = variables_of(g);
    if (fresh) lifted_.tables.add_row(static_cast<size_t>(graph.states(variables)));
    const Span<double> table = lifted_.tables[g];
    if (!fresh) std::fill(table.begin(), table.end(), 0.0);
    for (Index f : factors) {
      pacer.did(table.size());
      logs.resize(graph.table_size(f));
      graph.log_table(f, logs.data());
      walk(variables, graph.scopes[f], graph.cardinalities,
           [&](size_t i, size_t j) { table[i] += logs[j]; });
    }
  }
  if (graph.is_plain()) lifted_from_ = graph.tables;
  return lifted_;
}

FactorGraph Lifting::release() {
  lifted_from_ = {};
  return std::exchange(lifted_, {});
}

Answer Lifting::lower(const FactorGraph& graph, Answer answer, Query query) const {
  const Rows<double> marginals = std::move(answer.marginals), joints = std::move(answer.joints);
  answer.shape_like(graph, query);
  for (Index v = 0; v < graph.variable_count(); ++v) {
    const Index block = partition_.labels[v];
    project(partition_.blocks[block], marginals[block], {&v, 1}, graph.cardinalities,
            query.maximise, answer.marginals[v]);
  }
  for (Index g = 0; g < joints.size(); ++g) {
    const std::vector<Index> variables = variables_of(g);
    for (Index f : groups_.factors[g]) {
      project(variables, joints[g], graph.scopes[f], graph.cardinalities, query.maximise,
              answer.joints[f]);
    }
  }
  return answer;
}

}  // namespace blockdai
