#include "inference/expected_counts.h"

#include <numeric>
#include <unordered_map>

#include "approximate/bp/bp_engine.h"
#include "exact/planner.h"
#include "inference/prepare.h"
#include "model/log_ranges.h"
#include "support/random.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

struct HashOfKey {
  size_t operator()(const std::vector<Index>& key) const {
    return mix(std::accumulate(key.begin(), key.end(), size_t{0},
                               [](size_t hash, Index item) { return 1000003 * hash + item + 2; }));
  }
};

}  // namespace

Dataset::Dataset(const FactorGraph& model, Indices states, Span<const double> weights,
                 std::vector<Likelihood> likelihoods, const Request& request)
    : first_rows_(model.tables.values.size(), -1) {
  observed_.counts.resize(first_rows_.size());
  const Index count = model.variable_count();
  const Rows<Index> factors_of = transpose(model.scopes, count);
  std::unordered_map<std::vector<Index>, size_t, HashOfKey> known;
  std::vector<Index> variable_rows(count, -1),
      factor_rows(model.factor_count(), -1);  // where last seen
  std::vector<Index> variables, factors, key;
  auto next = likelihoods.begin();
  Pacer pacer(request.deadline());
  double bytes = 0;
  for (Index& r = rows_taken; r < std::ssize(weights) && 2 * bytes < request.settings.max_memory;
       ++r) {
    pacer.did(10 * model.scopes.values.size());
    const Indices row(states.data() + size_t{1} * r * count, count);
    const auto first_likelihood = next;
    while (next != likelihoods.end() && next->row == r) ++next;
    if (weights[r] == 0) continue;
    const auto of_row = std::ranges::subrange(first_likelihood, next);
    std::ranges::stable_sort(of_row, {}, &Likelihood::variable);
    for (Index v = 0; v < count; ++v) {
      for (const Index f : row[v] == kBarren ? factors_of[v] : Indices()) factor_rows[f] = r;
    }
    for (Index seed = 0; seed < count; ++seed) {
      if (row[seed] != -1 || std::exchange(variable_rows[seed], r) == r) continue;
      variables = key = {seed};
      factors.clear();
      for (size_t head = 0; head < variables.size(); ++head) {
        for (const Index f : factors_of[variables[head]]) {
          if (std::exchange(factor_rows[f], r) == r) continue;
          factors.push_back(f);
          key.push_back(f);  // which factors count differs from row to row
          for (const Index v : model.scopes[f]) {
            key.push_back(row[v]);
            if (row[v] < 0 && std::exchange(variable_rows[v], r) != r) variables.push_back(v);
          }
        }
      }
      Evidence around;
      for (const Index v : of_row.empty() ? Indices() : Indices(variables)) {
        for (const Likelihood& each :
             std::ranges::equal_range(of_row, v, {}, &Likelihood::variable))
          around.likelihoods.emplace_back(v, each.weights);
      }
      if (around.likelihoods.empty()) {
        const auto [found, is_new] = known.try_emplace(key, parts_.size());
        if (!is_new) {
          parts_[found->second].weight += weights[r];
          continue;
        }
      }
      DataPart& part = parts_.emplace_back(DataPart{.variables = variables,
                                                    .factors = factors,
                                                    .around = std::move(around),
                                                    .weight = weights[r],
                                                    .first_row = r});
      for (const Index f : factors) {
        for (const Index v : model.scopes[f]) {
          if (row[v] >= 0) part.around.states.emplace_back(v, row[v]);
        }
      }
      bytes +=
          3 * sizeof(DataPart) + 16.0 * key.size();  // with its vectors, which grow by doubling
    }
    for (Index f = 0; f < model.factor_count(); ++f) {
      if (factor_rows[f] == r || model.power(f) == 0) continue;
      if (!model.is_table(f)) {
        observed_.log_z += weights[r] * model.log_value(f, row);
        if (observed_.log_z == -kInfinity) observed_.note_impossible(r);
        continue;
      }
      const size_t entry =
          model.tables.offsets[model.row_of(f)] + model.entry_at(model.scopes[f], row);
      observed_.counts[entry] += weights[r] * model.power(f);
      if (first_rows_[entry] < 0) first_rows_[entry] = r;
    }
  }
  // Half of that is for the slots of one thread.
  tapes_ = PartTapes(model, parts_, request.settings.max_memory / 4 / request.settings.threads,
                     pacer.deadline);
}

void Dataset::solve(const FactorGraph& model, const DataPart& part, Submodel& own,
                    const Settings& settings, const Deadline& deadline, ExpectedCounts& sums) {
  constexpr double kMostWork = 0.5;  // since it is done again at every step
  own.clear();
  for (const Index v : part.variables) own.take_variable(v);
  for (const Index f : part.factors) own.take_factor(f);
  Evidence evidence = part.around;
  for (auto& [v, state] : evidence.states) v = own.take_variable(v);
  for (auto& [v, weights] : evidence.likelihoods) v = own.take_variable(v);

  const Query query{.joints = true};
  const Prepared prepared(own.graph, evidence, Pruning::kOn, settings, deadline);
  const auto solve_piece = [&](const Piece& piece) {
    Planner plan(piece.graph, Task::kMarginals, settings);
    if (plan.escalate(Effort::kSurvey, deadline, {.run = kMostWork}))
      return plan.marginals(query, deadline);
    return make_bp_engine(settings)->solve(
        piece.graph, Partition::singletons(piece.graph.variable_count()), deadline);
  };
  const Answer answer = prepared.expand(
      solve_each_piece(prepared.graph(), query, deadline, Trees::kTogether, solve_piece), query);
  deadline.check();
  sums.log_z += part.weight * *answer.log_z;
  sums.exact = sums.exact && answer.exact;
  sums.converged = sums.converged && answer.converged;
  for (Index i = 0; i < answer.joints.size(); ++i) {
    const Index f = part.factors[i];
    double* count = sums.counts.data() + model.tables.offsets[model.row_of(f)];
    for (const double chance : answer.joints[i]) *count++ += part.weight * model.power(f) * chance;
  }
}

ExpectedCounts Dataset::expect(const FactorGraph& model, const Request& request) const {
  const Deadline deadline = request.deadline();
  const int threads =
      static_cast<int>(std::clamp<size_t>(parts_.size(), 1, request.settings.threads));
  Settings settings = request.settings;
  settings.algorithm = Algorithm::parse("BP[damping=0.3,tol=1e-9,maxiter=500]");
  settings.joints = true;
  settings.threads /= threads;
  settings.max_memory /= threads;

  ExpectedCounts all = observed_;
  std::vector<double> logs = model.tables.values;
  for (size_t entry = 0; entry < logs.size(); ++entry) {
    logs[entry] = model.to_log(logs[entry]);
    if (first_rows_[entry] < 0) continue;
    all.log_z += all.counts[entry] * logs[entry];
    if (logs[entry] == Logs::zero) all.note_impossible(first_rows_[entry]);
  }
  // With more tasks than threads, none waits for a slower one. But each task has its own counts.
  constexpr size_t kMostTasksPerThread = 16;
  const int tasks = threads * std::clamp<size_t>(tapes_.groups.size() * 4 / (logs.size() + 1), 1,
                                                 threads > 1 ? kMostTasksPerThread : 1);
  const bool may_round = has_huge_logs(model);  // which only solve checks
  const PartTapes::Entries entries = tapes_.entries(logs);
  std::vector<ExpectedCounts> of_tasks(tasks);
  side_by_side(tasks, threads, [&](int task) {
    ExpectedCounts sums{.counts = std::vector<double>(logs.size())};
    PartTapes::Runs runs;
    Submodel own(model);
    Pacer pacer(deadline);
    for (size_t g = task; g < tapes_.groups.size(); g += tasks) {
      const PartTapes::Group group = tapes_.groups[g];
      if (group.shape >= 0 && !may_round) {
        tapes_.count(group, parts_, entries, runs, pacer, sums);
        continue;
      }
      for (Index member = group.first; member < group.first + group.size; ++member) {
        const DataPart& part = parts_[tapes_.members[member]];
        pacer.did(500);
        try {
          solve(model, part, own, settings, deadline, sums);
        } catch (const ImpossibleEvidenceError&) {
          sums.note_impossible(part.first_row);
        }
      }
    }
    of_tasks[task] = std::move(sums);
  });
  for (const ExpectedCounts& sums : of_tasks) {
    for (size_t entry = 0; entry < logs.size(); ++entry) all.counts[entry] += sums.counts[entry];
    all.log_z += sums.log_z;
    all.exact = all.exact && sums.exact;
    all.converged = all.converged && sums.converged;
    all.note_impossible(sums.impossible_row);
  }
  return all;
}

}  // namespace blockdai
