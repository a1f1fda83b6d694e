#include "engines/compact_bp/compact_bp.h"

#include "engines/compact_bp/compact_messages.h"

namespace blockdai {
namespace {

struct Run {
  const CompactModel& model;
  const Settings& settings;
  CompactPlan plan;
  Rows<double> fields;
  double log_constant = 0;
  const std::vector<double>* earlier = nullptr;

  void gather_fields(const Evidence& evidence) {
    const FactorGraph& stored = model.stored;
    fields = Rows<double>::with_sizes(stored.cardinalities);
    for (Index f = 0; f < stored.factor_count(); ++f) {
      const Indices scope = stored.scopes[f];
      if (scope.empty() && model.form(f) == Form::kTable) log_constant += model.log_value(f, {});
      if (scope.size() != 1 || model.form(f) != Form::kTable) continue;
      for (size_t s = 0; s < model.row(f).size(); ++s)
        fields[scope[0]][s] += model.to_log(model.row(f)[s], model.power(f));
    }
    for (const auto& [v, weights] : evidence.likelihoods) {
      for (size_t s = 0; s < weights.size(); ++s) fields[v][s] += std::log(weights[s]);
    }
    for (const auto& [v, state] : evidence.states) {
      for (Index s = 0; s < stored.cardinalities[v]; ++s)
        fields[v][s] += s == state ? 0 : Logs::zero;
    }
    for (Index v = 0; v < fields.size(); ++v) {
      const double largest = total<LogMax>(fields[v].data(), fields[v].size());
      for (double& field : fields[v]) field -= largest;
      log_constant += largest;
    }
    if (log_constant == Logs::zero) throw ImpossibleEvidenceError();
  }

  template <class Semiring>
  void read_joints(const std::vector<double>& cavities, Answer& answer, Pacer pacer) const {
    const FactorGraph& stored = model.stored;
    for (Index f = 0; f < stored.factor_count(); ++f) {
      const Indices scope = stored.scopes[f];
      const Span<double> joint =
          answer.joints.add_row(model.form(f) == Form::kTable ? model.row(f).size() : 0);
      if (joint.empty()) continue;
      pacer.did(16 * joint.size());
      if (scope.size() == 1) {
        std::copy_n(answer.marginals[scope[0]].begin(), joint.size(), joint.begin());
        continue;
      }
      for (size_t i = 0; i < joint.size(); ++i)
        joint[i] = model.to_log(model.row(f)[i], model.power(f));
      std::vector<double> logs;
      size_t place = plan.places[f];
      for (const Index& v : scope) {
        logs.resize(stored.cardinalities[v]);
        for (double& value : logs) value = Semiring::to_log(cavities[place++]);
        walk(scope, {&v, 1}, stored.cardinalities,
             [&](size_t i, size_t s) { joint[i] += logs[s]; });
      }
      to_probabilities<Logs>(joint);
    }
  }

  template <class Semiring>
  std::optional<Answer> in_semiring(const Deadline& deadline) const {
    constexpr double kWidestLinearRange = 200;
    const SharedTables<Semiring> tables(model);
    if (!Semiring::is_log && tables.widest > kWidestLinearRange) return std::nullopt;
    const auto wide = static_cast<Index>(plan.wide.size());
    Phases phases(plan.phase_starts, [&](Index p) {
      if (p < wide)
        return 8.0 * model.stored.scopes[plan.wide[p]].size() + model.row(plan.wide[p]).size();
      const Index v = plan.colours.values[p - wide];
      return 4.0 * (1 + plan.links[v].size()) * fields[v].size();
    });
    ThreadPool pool(phases.useful_threads(settings.threads));
    CompactMessages<Semiring> messages(model, plan, tables, fields, pool.size());
    for (size_t i = 0; earlier && i < earlier->size(); ++i)
      messages.cavities[i] = Semiring::from_weight(std::max((*earlier)[i], 1e-30));

    const auto pass = [&](auto reads, double damping, const Deadline& limit, auto fold) {
      const auto visit = [&](Index begin, Index end, int thread) {
        return vectorised([&] {
          double result = 0;
          for (Index p = begin; p < end; ++p)
            result = fold(result, messages.template update<reads>(p, damping, thread));
          return result;
        });
      };
      return phases.run(pool, limit, visit, fold);
    };
    std::optional<Answer> answer =
        iterate(settings.stopping(), earlier, deadline, [&](double damping, const Deadline& limit) {
          return pass(std::false_type(), damping, limit,
                      [](double a, double b) { return LogMax::plus(a, b); });
        });
    if (!answer) return answer;
    answer->log_z = log_constant + tables.log_scale + pass(std::true_type(), 0, {}, std::plus());
    if (!std::isfinite(*answer->log_z)) return std::nullopt;
    answer->marginals = std::move(messages.beliefs);
    if (settings.joints) read_joints<Semiring>(messages.cavities, *answer, Pacer({}));
    for (double& entry : messages.cavities) entry = Semiring::to_weight(entry);
    answer->messages.push_back({plan.layout, std::move(messages.cavities)});
    return answer;
  }
};

}  // namespace

Answer compact_bp(const CompactModel& model, const Evidence& evidence, const Settings& settings,
                  const Deadline& deadline) {
  const FactorGraph& stored = model.stored;
  evidence.validate(stored);
  Run run{.model = model, .settings = settings, .plan = CompactPlan(model)};
  double entries = run.plan.cavity_entries + run.plan.wide_entries + stored.tables.values.size() +
                   4.0 * stored.scopes.values.size();
  for (const Index size : stored.cardinalities) entries += 3.0 * size;
  require_memory("BP",
                 sizeof(double) * (entries + (settings.joints ? 2 * model.table_entries() : 0)),
                 settings.max_memory);
  run.gather_fields(evidence);
  WarmStart start(settings);
  run.earlier = start.take(run.plan.layout, run.plan.cavity_entries);

  const bool maximises = settings.query().maximise;
  std::optional<Answer> answer =
      maximises ? run.in_semiring<LogMax>(deadline) : run.in_semiring<SumProduct>(deadline);
  if (!answer && !maximises) answer = run.in_semiring<LogSum>(deadline);
  if (!answer) throw ImpossibleEvidenceError();  // in logs, BP rules out only what is impossible
  if (maximises) answer->log_z.reset();
  if (!settings.start.empty() && !run.earlier)
    answer->notes.insert("start was not used, since its factors differ");
  return std::move(*answer);
}

}  // namespace blockdai
