#include "inference/compact_calls.h"

#include "engines/compact_bp/compact_bp.h"
#include "inference/batch.h"
#include "inference/best/compact_search.h"
#include "inference/exact_route.h"
#include "inference/policy.h"
#include "model/rewriting.h"
#include "model/shared_tables.h"
#include "support/disjoint_sets.h"
#include "tables/projection.h"

namespace blockdai {
namespace {

constexpr double kManyEntries = 1 << 24;

bool has_form(const CompactModel& model, Form least) {
  return std::any_of(model.forms.begin(), model.forms.end(),
                     [&](Form form) { return form >= least; });
}

// Whether its tables, written out, would be many times their stored size.
bool is_mostly_shared(const CompactModel& model) {
  return model.table_entries() >
         4.0 * (model.stored.tables.values.size() + model.stored.scopes.values.size());
}

bool has_copies_only(const CompactModel& model) {
  return model.powers.empty() && model.forms.empty();
}

// max_memory leaves out the model, and that holds whether or not its tables happen to be shared.
// Only what weights or rules add is held against it.
double memory_for_tables(const CompactModel& model, const Request& request) {
  return std::max(request.settings.max_memory, has_copies_only(model) ? default_max_memory() : 0);
}

// Whether the engines that need plain tables would get nowhere within the limits.
bool is_too_large_to_rewrite(const CompactModel& model, const Request& request) {
  constexpr double kCopies = 8, kPasses = 200;
  const double entries = model.table_entries();
  // Where there is another way, a great many copies do count against max_memory.
  const double memory =
      entries > kManyEntries ? request.settings.max_memory : memory_for_tables(model, request);
  return is_mostly_shared(model) &&
         (kCopies * sizeof(double) * entries > memory ||
          (entries > kManyEntries / 16 &&
           kPasses * entries * seconds_per_entry() > request.time_limit));
}

bool has_loop(const FactorGraph& stored) {
  DisjointSets sets(stored.variable_count());
  for (Index f = 0; f < stored.factor_count(); ++f) {
    const Indices scope = stored.scopes[f];
    for (size_t axis = 1; axis < scope.size(); ++axis) {
      if (sets.find(scope[0]) == sets.find(scope[axis])) return true;
      sets.join(scope[0], scope[axis]);
    }
  }
  return false;
}

bool suits_compact_bp(const CompactModel& model, const Request& request) {
  const Algorithm& algorithm = request.settings.algorithm;
  if (!algorithm.is("BP") || request.engine == "libdai" || request.limit.variables > 1 ||
      !request.own_labels.empty() || !algorithm.has("updates", "SEQFIX"))
    return false;
  if (request.engine.empty() && model.is_plain()) return false;
  if (request.settings.query().maximise && has_form(model, Form::kNoisyMax)) return false;
  const bool is_large =
      model.table_entries() > kManyEntries || is_too_large_to_rewrite(model, request);
  const bool pays =
      has_form(model, Form::kParity) || (is_large && is_mostly_shared(model)) ||
      (request.engine == "native" &&
       (gain_from_bands(model) > 1.3 || (model.powers.empty() && is_mostly_shared(model))));
  if (!pays) return false;
  // On plain tables a forest takes one exact pass. But a count's are cubic in its levels.
  constexpr double kCopies = 4;
  const double memory =
      request.engine.empty() ? memory_for_tables(model, request) : request.settings.max_memory;
  if (is_large &&
      (!has_copies_only(model) || kCopies * sizeof(double) * model.table_entries() > memory))
    return true;
  for (Index f = 0; f < model.stored.factor_count(); ++f) {
    if (model.form(f) == Form::kCount && std::pow(model.fold(f).levels, 3) > 16 * kManyEntries)
      return true;
  }
  return has_loop(model.stored);
}

Result infer_by_bp(const CompactModel& model, const Evidence& evidence, const Request& request) {
  const Deadline deadline = Deadline::in(0.9 * request.time_limit);
  Settings settings = request.settings;
  settings.algorithm = Algorithm::parse("BP[damping=0.3,tol=1e-6]");
  if (request.on_stage) request.on_stage("BP");
  Result result{.answer = compact_bp(model, evidence, settings, deadline),
                .method = "BP",
                .estimated_error = kUnconfirmed};
  result.answer.messages.clear();
  result.answer.notes.insert(kUnconfirmedNote);
  std::vector<Index> states;
  for (Index v = 0; v < model.stored.variable_count(); ++v) {
    const Span<double> marginal = result.answer.marginals[v];
    states.push_back(
        static_cast<Index>(std::max_element(marginal.begin(), marginal.end()) - marginal.begin()));
  }
  double upper = highest_log_score(model, evidence);
  for (const Index size : model.stored.cardinalities) upper += std::log(size);
  result.log_z_bounds = {log_score(model, evidence, states), upper};
  result.answer.log_z = std::max(result.log_z_bounds.first, std::min(*result.answer.log_z, upper));
  return result;
}

void hide_auxiliaries(const CompactModel& model, const FactorGraph& graph, bool maximised,
                      Result& result) {
  const Index count = model.stored.variable_count();
  result.answer.marginals.truncate(count);
  if (result.answer.has_joints() && !model.forms.empty()) {
    const Rows<double> all = std::exchange(result.answer.joints, {});
    for (Index f = 0; f < model.stored.factor_count(); ++f)
      result.answer.joints.push_back(model.form(f) == Form::kTable ? all[f] : Span<const double>());
  }
  if (count == graph.variable_count()) return;
  // All of the error may lie in the model's own variables.
  if (result.estimated_error)
    result.estimated_error =
        std::min(kUnconfirmed, *result.estimated_error * graph.variable_count() / count);
  if (!result.labels.empty())
    result.labels =
        Partition::from_labels({result.labels.begin(), result.labels.begin() + count}).labels;
  const Rows<Index> scopes = std::exchange(result.block_scopes, {});
  Rows<double> joints = std::exchange(result.block_joints, {});
  for (Index b = 0; b < scopes.size(); ++b) {
    std::vector<Index> own;
    std::copy_if(scopes[b].begin(), scopes[b].end(), std::back_inserter(own),
                 [&](Index v) { return v < count; });
    result.block_scopes.push_back(own);
    project(scopes[b], joints[b], own, graph.cardinalities, maximised,
            result.block_joints.add_row(static_cast<size_t>(graph.states(own))));
  }
}

Request with_time_left(Request request, double start) {
  request.time_limit = std::max(request.time_limit / 10, request.time_limit - (now() - start));
  return request;
}

}  // namespace

Result solve(const CompactModel& model, const Evidence& evidence, const Request& request) {
  const double start = now();
  const Settings& settings = request.settings;
  if (settings.algorithm.spec && suits_compact_bp(model, request)) {
    Result result{.answer = compact_bp(model, evidence, settings, Deadline::in(request.time_limit)),
                  .method = settings.algorithm.label()};
    if (request.engine.empty())
      result.answer.notes.insert("the native engine ran, since libDAI needs every table in full");
    return result;
  }
  if (model.is_plain()) return solve(model.stored, evidence, request);
  if (!settings.algorithm.spec && is_too_large_to_rewrite(model, request))
    return infer_by_bp(model, evidence, request);

  evidence.validate(model.stored);
  const bool maximises = settings.algorithm.spec && settings.query().maximise;
  const auto [graph, is_drawn] = rewrite(model, maximises, memory_for_tables(model, request));
  if (maximises && std::count(is_drawn.begin(), is_drawn.end(), 1))
    throw OptionError(
        "MAXPROD cannot pass through a noisy-OR or noisy-max of so many parents; use "
        "most_probable");
  Request own = with_time_left(request, start);
  for (auto v = static_cast<Index>(own.own_labels.size()); v > 0 && v < graph.variable_count(); ++v)
    own.own_labels.push_back(v);
  if (own.engine.empty() && settings.algorithm.spec && settings.algorithm.is("BP") &&
      !model.forms.empty() && settings.algorithm.has("updates", "SEQFIX"))
    own.engine = "native";
  Result result = solve(graph, evidence, own);
  hide_auxiliaries(model, graph, maximises, result);
  return result;
}

Assignment most_probable(const CompactModel& model, const Evidence& evidence,
                         const Request& request, Flags is_summed) {
  const double start = now();
  if (model.is_plain()) return most_probable(model.stored, evidence, request, is_summed);
  evidence.validate(model.stored);
  if (is_summed.empty() && is_pairwise(model) && is_too_large_to_rewrite(model, request))
    return search_compact(model, evidence, request);

  auto [graph, flags] = rewrite(model, /*maximise=*/true, memory_for_tables(model, request));
  if (!is_summed.empty())
    std::fill(std::copy(is_summed.begin(), is_summed.end(), flags.begin()), flags.end(), 1);
  Assignment best = most_probable(graph, evidence, with_time_left(request, start), flags);
  best.states.resize(model.stored.variable_count());
  if (is_summed.empty()) {
    best.log_score = log_score(model, evidence, best.states);
    best.upper_bound = std::max(best.upper_bound, best.log_score);
    best.score_is_exact = true;
  }
  return best;
}

Samples sample(const CompactModel& model, const Evidence& evidence, Index count,
               const Request& request, const OnProgress& on_progress) {
  if (model.is_plain()) return sample(model.stored, evidence, count, request, on_progress);
  evidence.validate(model.stored);
  Samples samples = sample(rewrite(model, false, memory_for_tables(model, request)).graph, evidence,
                           count, request, on_progress);
  samples.states.resize(static_cast<size_t>(count) * model.stored.variable_count());
  return samples;
}

}  // namespace blockdai
