#include "exact/forest/peeling.h"

#include <algorithm>

#include "model/pieces.h"
#include "model/restriction.h"
#include "model/table_users.h"
#include "support/memory.h"
#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {

Peeling::Peeling(const FactorGraph& full, Query query, double max_memory, const Deadline& deadline,
                 CoreTables tables)
    : full_(full),
      query_(query),
      fields_(Rows<double>::with_sizes(full.cardinalities)),
      factor_peeled_(full.factor_count()),
      variable_peeled_(full.variable_count()) {
  std::vector<double> logs;
  for (Index f = 0; f < full.factor_count(); ++f) {
    if (full.scopes[f].size() != 1) continue;
    logs.resize(full.table_size(f));
    log_constant_ += load_table<Logs>(full, f, logs.data());
    for (size_t s = 0; s < logs.size(); ++s) fields_[full.scopes[f][0]][s] += logs[s];
    factor_peeled_[f] = true;
  }
  peel_trees(deadline);
  build_core(max_memory, tables, deadline);
}

std::vector<double> Peeling::gathered(Step step) const {
  const Indices scope = full_.scopes[step.factor];
  std::vector<double> logs(full_.table_size(step.factor));
  full_.log_table(step.factor, logs.data());
  for (const Index& v : scope) {
    if (v == step.parent) continue;
    const auto field = fields_[v];
    walk(scope, {&v, 1}, full_.cardinalities, [&](size_t i, size_t s) { logs[i] += field[s]; });
  }
  return logs;
}

std::vector<double> Peeling::onto(Index v, Indices scope, Span<const double> logs,
                                  bool maximise) const {
  std::vector<double> sums(full_.cardinalities[v], Logs::zero);
  walk(scope, {&v, 1}, full_.cardinalities, [&](size_t i, size_t s) {
    sums[s] = maximise ? LogMax::plus(sums[s], logs[i]) : LogSum::plus(sums[s], logs[i]);
  });
  return sums;
}

void Peeling::peel_trees(const Deadline& deadline) {
  steps_ = Forest::hanging_from(full_).steps;
  Pacer pacer(deadline);
  for (const Step& step : steps_) {
    const Index f = step.factor, parent = step.parent;
    const Indices scope = full_.scopes[f];
    pacer.did(200 + 30 * full_.table_size(f));
    factor_peeled_[f] = true;
    for (Index v : scope) variable_peeled_[v] = v != parent;

    const std::vector<double> message = onto(parent, scope, gathered(step), query_.maximise);
    const double largest = total<LogMax>(message.data(), message.size());
    if (largest == Logs::zero) throw ImpossibleEvidenceError();
    log_constant_ += largest;
    for (size_t s = 0; s < message.size(); ++s) fields_[parent][s] += message[s] - largest;
  }
}

void Peeling::build_core(double max_memory, CoreTables tables, const Deadline& deadline) {
  const bool shares = tables == CoreTables::kFlatAndShared && !full_.rows.empty();
  TableUsers users(full_);
  std::vector<bool> is_written(full_.factor_count());  // whether it adds a table to the core
  for (Index f = 0; f < full_.factor_count(); ++f)
    is_written[f] = !factor_peeled_[f] && (!shares || users.first_like(f) == f);
  if (!full_.rows.empty()) {  // a copy of the model does not count, but copies of a shared table do
    double entries = 0;
    for (Index f = 0; f < full_.factor_count(); ++f)
      entries += is_written[f] ? full_.table_size(f) : 0;
    bytes_ = sizeof(double) * std::max(0.0, entries - full_.tables.values.size());
    require_memory("writing out the model's shared tables", bytes_, max_memory);
    core_.tables.values.reserve(static_cast<size_t>(entries) + fields_.values.size());
  }
  core_.is_log = true;
  count_ticks(3 * full_.ticks_to_copy());
  std::vector<Index> renamed(full_.variable_count(), -1), scope;
  for (Index v = 0; v < full_.variable_count(); ++v) {
    if (variable_peeled_[v]) continue;
    renamed[v] = core_.variable_count();
    core_variables_.push_back(v);
    core_.cardinalities.push_back(full_.cardinalities[v]);
    core_.add_factor({&renamed[v], 1}, fields_[v]);
  }

  // The row of the core that stands for a row of the model, and what was taken out of it.
  struct Written {
    Index row = 0;
    double log_scale = 0;
    std::vector<std::vector<double>> maxima;  // along each axis
  };
  std::vector<Written> written(shares ? full_.tables.size() : 1);
  Pacer pacer(deadline);
  for (Index f = 0; f < full_.factor_count(); ++f) {
    pacer.did(is_written[f] || factor_peeled_[f] ? 10 * full_.table_size(f) : 100);
    if (factor_peeled_[f]) continue;
    core_factors_.push_back(f);
    Written& table = written[shares ? full_.row_of(f) : 0];
    if (is_written[f]) {
      table.row = core_.tables.size();
      const Span<double> logs = core_.tables.add_row(full_.table_size(f));
      table.log_scale = load_table<Logs>(full_, f, logs.data());
      table.maxima.clear();
      for (const Index& v : full_.scopes[f]) {
        if (tables == CoreTables::kUnchanged) break;
        const auto& maxima = table.maxima.emplace_back(onto(v, full_.scopes[f], logs, true));
        walk(full_.scopes[f], {&v, 1}, full_.cardinalities,
             [&](size_t i, size_t s) { logs[i] = Logs::over(logs[i], maxima[s]); });
      }
    }
    scope.clear();
    for (const Index v : full_.scopes[f]) scope.push_back(renamed[v]);
    core_.share_row(scope, table.row);
    log_constant_ += table.log_scale;
    for (size_t axis = 0; axis < table.maxima.size(); ++axis) {
      const Span<double> field = core_.tables[scope[axis]];
      for (size_t s = 0; s < field.size(); ++s) field[s] += table.maxima[axis][s];
    }
  }
}

Answer Peeling::expand(Answer answer) const {
  const Rows<double> marginals = std::move(answer.marginals), joints = std::move(answer.joints);
  answer.shape_like(full_, query_);
  answer.add_to_log_z(log_constant_);
  const auto copy = [](Span<const double> from, Span<double> to) {
    std::copy(from.begin(), from.end(), to.begin());
  };
  for (Index v = 0; v < marginals.size(); ++v)
    copy(marginals[v], answer.marginals[core_variables_[v]]);

  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    const Indices scope = full_.scopes[step->factor];
    std::vector<double> logs = gathered(*step);
    std::vector<double> outside = onto(step->parent, scope, logs, query_.maximise);
    for (size_t s = 0; s < outside.size(); ++s) {
      outside[s] = Logs::over(std::log(answer.marginals[step->parent][s]), outside[s]);
    }
    walk(scope, {&step->parent, 1}, full_.cardinalities,
         [&](size_t i, size_t s) { logs[i] += outside[s]; });
    for (Index v : scope) {
      if (v == step->parent) continue;
      copy(onto(v, scope, logs, query_.maximise), answer.marginals[v]);
      to_probabilities<Logs>(answer.marginals[v]);
    }
    if (query_.joints && to_probabilities<Logs>(logs)) copy(logs, answer.joints[step->factor]);
  }

  if (!query_.joints) return answer;
  Index next = marginals.size();
  for (Index f : core_factors_) copy(joints[next++], answer.joints[f]);
  for (Index f = 0; f < full_.factor_count(); ++f) {
    if (full_.scopes[f].size() == 1) copy(answer.marginals[full_.scopes[f][0]], answer.joints[f]);
  }
  return answer;
}

Answer solve_cores(const FactorGraph& graph, Query query, double max_memory,
                   const Deadline& deadline, CoreTables tables, const CoreSolver& solve) {
  const Restriction pruned(graph, pruned_domains(graph, deadline));
  const auto solve_piece = [&](const Piece& piece) {
    Peeling peeling(piece.graph, query, max_memory, deadline, tables);
    return peeling.expand(solve(peeling.core(), max_memory - peeling.bytes(), piece.deadline));
  };
  return pruned.expand(solve_pieces(pruned.graph(), query, deadline, solve_piece), query);
}

}  // namespace blockdai
