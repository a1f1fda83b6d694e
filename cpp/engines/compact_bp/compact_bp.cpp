#include "engines/compact_bp/compact_bp.h"

#include "engines/compact_bp/compact_messages.h"

namespace blockdai {
namespace {

struct Run {
  const FactorGraph& model;
  const Settings& settings;
  CompactPlan plan;
  Rows<double> fields;
  double log_constant = 0;
  const std::vector<double>* earlier = nullptr;

  void gather_fields() {
    fields = Rows<double>::with_sizes(model.cardinalities);
    for (Index f = 0; f < model.factor_count(); ++f) {
      if (model.scopes[f].size() != 1) continue;
      for (size_t s = 0; s < model.table_size(f); ++s)
        fields[model.scopes[f][0]][s] += model.log_entry(f, s);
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
    for (Index f = 0; f < model.factor_count(); ++f) {
      const Indices scope = model.scopes[f];
      const Span<double> joint = answer.joints.add_row(model.table_size(f));
      if (joint.empty()) continue;
      pacer.did(16 * joint.size());
      if (scope.size() == 1) {
        std::copy_n(answer.marginals[scope[0]].begin(), joint.size(), joint.begin());
        continue;
      }
      model.log_table(f, joint.data());
      std::vector<double> logs;
      size_t place = plan.places[f];
      for (const Index& v : scope) {
        logs.resize(model.cardinalities[v]);
        for (double& value : logs) value = Semiring::to_log(cavities[place++]);
        walk(scope, {&v, 1}, model.cardinalities, [&](size_t i, size_t s) { joint[i] += logs[s]; });
      }
      to_probabilities<Logs>(joint);
    }
  }

  template <class Semiring>
  std::optional<Answer> in_semiring(const Deadline& deadline) const {
    constexpr double kWidestLinearRange = 200;
    const ScaledTables<Semiring> tables(model);
    if (!Semiring::is_log && tables.widest > kWidestLinearRange) return std::nullopt;
    const auto wide = static_cast<Index>(plan.wide.size());
    Phases phases(plan.phase_starts, [&](Index p) {
      if (p < wide) return 8.0 * model.scopes[plan.wide[p]].size() + model.row(plan.wide[p]).size();
      const Index v = plan.colours.values[p - wide];
      return 4.0 * (1 + plan.edges[v].size()) * fields[v].size();
    });
    ThreadPool pool(phases.useful_threads(settings.threads));
    CompactMessages<Semiring> messages(model, plan, tables, fields, pool.size());
    for (size_t i = 0; earlier && i < earlier->size(); ++i)
      messages.cavities[i] = Semiring::from_weight(std::max((*earlier)[i], 1e-30));

    const auto pass = [&](auto reads, double damping, const Deadline& limit, auto fold) {
      const auto visit = [&](Index begin, Index end, int thread) {
        return vectorised < kVectorises<Semiring> && !reads > ([&] {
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

double compact_bp_memory(const FactorGraph& model, bool joints) {
  double entries = joints ? 2 * model.table_entries() : 0;
  for (const Index size : model.cardinalities) entries += 3.0 * size;
  for (Index f = 0; f < model.factor_count(); ++f) {
    const Indices scope = model.scopes[f];
    const bool is_wide = scope.size() > 2 || !model.is_table(f);
    for (const Index v : scope)
      entries += 4 + (scope.size() > 1) * (1 + is_wide) * model.cardinalities[v];
  }
  return sizeof(double) * (entries + 2 * model.tables.values.size());
}

Answer compact_bp(const FactorGraph& model, const Settings& settings, WarmStart& start,
                  const Deadline& deadline) {
  Run run{.model = model, .settings = settings, .plan = CompactPlan(model)};
  run.gather_fields();
  run.earlier = start.take(run.plan.layout, run.plan.cavity_entries);

  const bool maximises = settings.query().maximise;
  std::optional<Answer> answer =
      maximises ? run.in_semiring<LogMax>(deadline) : run.in_semiring<SumProduct>(deadline);
  if (!answer && !maximises) answer = run.in_semiring<LogSum>(deadline);
  if (!answer) throw ImpossibleEvidenceError();  // in logs, BP rules out only what is impossible
  if (maximises) answer->log_z.reset();
  return std::move(*answer);
}

}  // namespace blockdai
