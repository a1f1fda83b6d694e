#include "inference/best/compact_search.h"

#include "engines/search/dual_decomposition.h"
#include "support/memory.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

// The dual's messages must stay finite, so a zero becomes a cost above all others. That only raises
// scores, so the bound holds.
void soften_zeros(FactorGraph& logs, const CompactModel& model) {
  std::vector<double> ranges;
  for (Index r = 0; r < logs.tables.size(); ++r) ranges.push_back(logs.log_range(r));
  double cost = 1;
  for (Index f = 0; f < logs.factor_count(); ++f)
    cost += std::abs(model.power(f)) * ranges[model.row_of(f)];
  for (Index r = 0; r < logs.tables.size(); ++r) {
    const double largest = total<LogMax>(logs.tables[r].data(), logs.tables[r].size());
    if (largest == Logs::zero) throw ImpossibleEvidenceError();
    for (double& entry : logs.tables[r]) entry = std::max(entry, largest - cost - ranges[r]);
  }
}

}  // namespace

double log_score(const CompactModel& model, const Evidence& evidence, Indices states) {
  double score = model.log_score(states);
  for (const auto& [v, weights] : evidence.likelihoods) score += std::log(weights[states[v]]);
  return score;
}

double highest_log_score(const CompactModel& model, const Evidence& evidence) {
  double score = SharedTables<LogMax>(model).log_scale;
  for (Index f = 0; f < model.stored.factor_count(); ++f) {
    if (model.form(f) == Form::kTable && model.stored.scopes[f].size() < 2)
      score +=
          model.to_log(total<LogMax>(model.row(f).data(), model.row(f).size()), model.power(f));
  }
  for (const auto& [v, weights] : evidence.likelihoods)
    score += std::log(total<LogMax>(weights.data(), weights.size()));
  return score;
}

Assignment search_compact(const CompactModel& model, const Evidence& evidence,
                          const Request& request) {
  constexpr int kSweepsPerLook = 4;
  constexpr double kLeastGain = 1e-4;  // of the gap
  const Deadline deadline = Deadline::in(0.97 * request.time_limit);
  double entries = 3.0 * model.stored.tables.values.size();
  for (const Index v : model.stored.scopes.values) entries += 5 + model.stored.cardinalities[v];
  require_memory("dual decomposition", sizeof(double) * entries, request.settings.max_memory);

  FactorGraph logs = model.stored;
  for (double& entry : logs.tables.values) entry = model.to_log(entry);
  logs.is_log = true;
  CompactModel weighted{.stored = logs, .rows = model.rows, .powers = model.powers};
  const auto add_field = [&](Index v, auto weight) {
    logs.scopes.push_back({&v, 1});
    weighted.rows.push_back(logs.tables.size());
    if (!weighted.powers.empty()) weighted.powers.push_back(1);
    for (Index s = 0; s < logs.cardinalities[v]; ++s)
      logs.tables.values.push_back(std::log(weight(s)));
    logs.tables.end_row();
  };
  for (const auto& seen : evidence.states)
    add_field(seen.first, [&](Index s) { return 1.0 * (s == seen.second); });
  for (const auto& seen : evidence.likelihoods)
    add_field(seen.first, [&](Index s) { return seen.second[s]; });
  soften_zeros(logs, weighted);

  if (request.on_stage) request.on_stage("dual decomposition");
  DualDecomposition dual(weighted);
  const double peaks = 2 * std::abs(highest_log_score(model, evidence));
  Assignment best{.log_score = -kInfinity, .upper_bound = kInfinity, .exact = false};
  std::vector<Index> states(logs.variable_count());
  Pacer pacer(deadline);
  try {
    for (double gain = kInfinity;
         !best.exact && gain >= kLeastGain * (best.upper_bound - weighted.log_score(states));) {
      for (int i = 1; i < kSweepsPerLook && !best.states.empty(); ++i) dual.sweep(nullptr, pacer);
      const double bound = dual.sweep(&states, pacer),
                   rounding = 4 * rounding_of(peaks + std::abs(bound), logs.factor_count());
      gain = std::exchange(best.upper_bound, bound + rounding) - bound - rounding;
      for (const auto& [v, state] : evidence.states) states[v] = state;
      if (const double score = log_score(model, evidence, states); score >= best.log_score) {
        best.states = states;
        best.log_score = score;
      }
      best.exact = bound - best.log_score <= rounding;
    }
  } catch (const TimeLimitError&) {
    if (best.states.empty()) throw;
  } catch (const Interrupted&) {
    if (best.states.empty()) throw;
    best.interrupted = true;
  }
  return best;
}

}  // namespace blockdai
