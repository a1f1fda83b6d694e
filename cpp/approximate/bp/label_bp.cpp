#include "approximate/bp/label_bp.h"

#include <bit>

#include "approximate/bp/label_messages.h"

namespace blockdai {
namespace {

// The range of the logs of a product of messages.
double load_of(const LabelModel& model) { return model.widest * model.most_edges; }

bool takes_floats(const LabelModel& model, const Settings& settings) {
  constexpr double kFinestTolerance = 5e-6, kLargestLoad = 30;
  return settings.stopping().tol >= kFinestTolerance && load_of(model) < kLargestLoad;
}

size_t width_of(const LabelModel& model) { return std::bit_ceil<size_t>(model.labels); }

template <class Vector>
std::optional<Answer> run_on(const FactorGraph& graph, const LabelModel& model, LabelPlan plan,
                             const Settings& settings, const std::vector<double>* earlier,
                             const Deadline& deadline) {
  const double per_slot = sizeof(Vector) / 16.0 * (model.is_potts ? 1 : 1 + model.labels / 4.0) + 2;
  const auto work = [&](Index p) {
    const Index first = plan.phases.values[p] * LabelPlan::kChunk,
                end = std::min(graph.variable_count(), first + LabelPlan::kChunk);
    return per_slot * (plan.first_slots[end] - plan.first_slots[first]);
  };
  Driver driver(settings, Phases(plan.phases.offsets, work), settings.threads);
  LabelMessages<Vector> kernel(graph, model, plan, settings.stopping().damping > 0,
                               driver.threads());
  count_ticks(8.0 * model.labels * (graph.variable_count() + model.tables));
  if (!kernel.load_fields()) return std::nullopt;
  if (earlier) kernel.resume(*earlier);
  std::optional<Answer> answer = driver.sweep_and_read(kernel, earlier, deadline);
  plan.slots = std::vector<std::uint32_t>();
  if (answer) answer->messages.push_back({plan.layout, kernel.release_messages()});
  return answer;
}

}  // namespace

std::optional<LabelModel> as_label_model(const FactorGraph& graph, const Settings& settings) {
  constexpr double kLargestLoad = 100;
  if (settings.joints || settings.query().maximise) return std::nullopt;
  std::optional<LabelModel> model = LabelModel::of(graph);
  // With a table for each edge, two states are faster as odds.
  const bool suits = model && load_of(*model) < kLargestLoad &&
                     (model->labels > 2 || model->tables == 1) &&
                     label_bp_memory(graph, *model, settings) <= settings.max_memory;
  return suits ? std::move(model) : std::nullopt;
}

double label_bp_memory(const FactorGraph& graph, const LabelModel& model,
                       const Settings& settings) {
  const double vector = width_of(model) * (takes_floats(model, settings) ? 4 : 8),
               doubles = sizeof(double) * model.labels;
  return model.edges * (16 + doubles + vector * (settings.stopping().damping > 0 ? 3 : 1)) +
         graph.variable_count() * (16 + doubles + 2 * vector) +
         model.tables * (model.is_potts ? 16 : 4 * model.labels * vector);
}

std::optional<Answer> label_bp(const FactorGraph& graph, LabelModel model, const Settings& settings,
                               WarmStart& start, const Deadline& deadline) {
  LabelPlan plan(graph, std::move(model.degrees));
  const std::vector<double>* earlier = start.take(plan.layout, model.edges * model.labels);
  if (!earlier && !settings.start.empty()) return std::nullopt;
  const auto run = [&]<class Real>(Real) {
    const size_t width = width_of(model);
    return (width == 2   ? run_on<ShortVector<Real, 2>>
            : width == 4 ? run_on<ShortVector<Real, 4>>
            : width == 8 ? run_on<ShortVector<Real, 8>>
                         : run_on<ShortVector<Real, 16>>)(graph, model, std::move(plan), settings,
                                                          earlier, deadline);
  };
  return takes_floats(model, settings) ? run(0.0f) : run(0.0);
}

}  // namespace blockdai
