#include "approximate/bp/compact_bp.h"

#include "approximate/bp/compact_messages.h"

namespace blockdai {
namespace {

// The logs of each variable's own factors, with the largest at 0.
struct Fields {
  explicit Fields(const FactorGraph& model) : logs(Rows<double>::with_sizes(model.cardinalities)) {
    for (Index f = 0; f < model.factor_count(); ++f) {
      if (model.scopes[f].size() != 1) continue;
      for (size_t s = 0; s < model.table_size(f); ++s)
        logs[model.scopes[f][0]][s] += model.log_entry(f, s);
    }
    for (Index v = 0; v < logs.size(); ++v) {
      const double largest = total<LogMax>(logs[v].data(), logs[v].size());
      for (double& field : logs[v]) field -= largest;
      log_scale += largest;
    }
    if (log_scale == Logs::zero) throw ImpossibleEvidenceError();
  }
  Rows<double> logs;
  double log_scale = 0;
};

// The messages on a compact model, as a kernel of the driver.
template <class Semiring>
struct CompactKernel : CompactMessages<Semiring> {
  using Arithmetic = Semiring;

  double update(Index begin, Index end, double damping, int thread) {
    return vectorised<kVectorises<Semiring>>([&] {
      double residual = 0;
      for (Index p = begin; p < end; ++p)
        residual = LogMax::plus(residual, this->template visit<false>(p, damping, thread));
      return residual;
    });
  }
  void shape(Answer&) const {}  // the beliefs are moved there
  double read(Index begin, Index end, Answer&, int thread) {
    double log_z = 0;
    for (Index p = begin; p < end; ++p) log_z += this->template visit<true>(p, 0, thread);
    return log_z;
  }
  void finish(Answer& answer) {
    answer.add_to_log_z(log_scale);
    answer.marginals = std::move(this->beliefs);
    if (has_joints) read_joints(answer);
  }

  void read_joints(Answer& answer) const {
    Pacer pacer({});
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
        for (double& value : logs) value = Semiring::to_log(this->cavities[place++]);
        walk(scope, {&v, 1}, model.cardinalities, [&](size_t i, size_t s) { joint[i] += logs[s]; });
      }
      to_probabilities<Logs>(joint);
    }
  }

  const FactorGraph& model;
  const CompactPlan& plan;
  double log_scale;
  bool has_joints;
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
  constexpr double kWidestLinearRange = 200;
  const CompactPlan plan(model);
  const Fields fields(model);
  const std::vector<double>* earlier = start.take(plan.layout, plan.cavity_entries);
  const std::vector<double> costs =
      plan.wide.empty() ? std::vector<double>() : costs_of_rows(model);
  const auto work = [&, wide = static_cast<Index>(plan.wide.size())](Index p) {
    if (p < wide) {
      const Index f = plan.wide[p];
      const Indices scope = model.scopes[f];
      const double of_table =
          model.is_table(f) ? costs[model.row_of(f)] / (scope.size() - 1) : model.row(f).size();
      return scope.size() * (8 + 4.0 * model.cardinalities[scope[0]] + of_table);
    }
    const Index v = plan.colours.values[p - wide];
    return (1.0 + plan.edges[v].size()) * (10 + 4 * model.cardinalities[v]);
  };
  Driver driver(settings, Phases(plan.phase_starts, work), settings.threads);
  const auto attempt = [&]<class Semiring>(Semiring) -> std::optional<Answer> {
    const ScaledTables<Semiring> tables(model);
    if (!Semiring::is_log && tables.widest > kWidestLinearRange) return std::nullopt;
    CompactKernel<Semiring> kernel{{model, plan, tables, fields.logs, driver.threads()},
                                   model,
                                   plan,
                                   fields.log_scale + tables.log_scale,
                                   settings.joints};
    return driver.run(kernel, plan.layout, earlier, deadline);
  };
  if (!settings.query().maximise) return in_weights_or_logs<SumProduct, LogSum>(true, attempt);
  Answer answer = in_weights_or_logs<LogMax, LogMax>(false, attempt);
  answer.log_z.reset();
  return answer;
}

Answer compact_bp_from(const FactorGraph& model, const Rows<double>& marginals, Settings settings,
                       const Deadline& deadline) {
  constexpr double kDoubt = 1e-3;  // the marginals may be sure and wrong
  const CompactPlan plan(model);
  Messages messages{plan.layout, std::vector<double>(plan.cavity_entries)};
  for (Index v = 0; v < model.variable_count(); ++v) {
    for (const CompactPlan::Edge& edge : plan.edges[v]) {
      for (size_t s = 0; s < marginals[v].size(); ++s)
        messages.values[edge.cavity + s] = marginals[v][s] + kDoubt / marginals[v].size();
    }
  }
  count_ticks(4 * model.ticks_to_copy());
  settings.start = {std::make_shared<Messages>(std::move(messages))};
  WarmStart start(settings);
  return compact_bp(model, settings, start, deadline);
}

}  // namespace blockdai
