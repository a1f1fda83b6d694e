// Simplifies a model, gets a first answer for every piece, then refines the pieces that need it.
#include "inference/infer.h"

#include <list>
#include <map>

#include "exact/planner.h"
#include "inference/infer_until.h"
#include "inference/prepare.h"
#include "model/exactness.h"
#include "model/pieces.h"
#include "race/marginals/refinement.h"
#include "support/words.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

struct HardPiece {
  FactorGraph copy;  // empty if the piece is the whole model
  std::vector<Index> variables, factors;
  std::optional<Refinement> refinement;
};

// Very many pieces may not all have time for it, however quick each is.
std::optional<Answer> quick_answer(const Piece& piece, Query query, const Settings& settings) {
  constexpr double kGrace = 0.1, kWorkOfBp = 1e-4, kShares = 1.5;
  const Deadline deadline = piece.deadline.with_grace(kGrace);
  Planner plan(piece.graph, Task::kMarginals, settings);
  if (!piece.is_forest && deadline.should_stop(false)) return std::nullopt;
  if (!plan.escalate(Effort::kQuick, deadline)) return std::nullopt;
  if (!piece.is_forest && plan.work() > std::max(kWorkOfBp, kShares * deadline.remaining()))
    return std::nullopt;
  return plan.marginals(query, deadline);
}

// Where no method knows log Z, the bounds say how wrong it may be.
LogZEstimate within_bounds(LogZEstimate estimate, double lower, double upper,
                           const FactorGraph& piece) {
  const double value = std::clamp(estimate.value, lower, upper);
  if (lower == -kInfinity) {
    lower = value;  // without a bound, the truth may be lower by the whole entropy
    for (const Index size : piece.cardinalities) lower -= std::log(size);
  }
  const double farthest = std::max(upper - value, value - lower);
  return {value, std::min(estimate.error + std::abs(value - estimate.value),
                          kTuning.share_of_gap_as_error * farthest)};
}

}  // namespace

Result infer(const FactorGraph& model, const Evidence& evidence, const Request& request) {
  return infer_until(request.deadline(kTuning.share_for_work), model, evidence, request);
}

Result infer_until(const Deadline& deadline, const FactorGraph& model, const Evidence& evidence,
                   const Request& request) {
  const Query query{.joints = request.settings.joints};
  const Prepared prepared(model, evidence, Pruning::kOn, request.settings, deadline);
  const FactorGraph& graph = prepared.graph();

  Result result;
  std::list<HardPiece> hard;
  Answer whole;
  std::pair bounds{prepared.log_constant(), prepared.log_constant()};
  double error = 0, log_z_error = 0;
  std::pair magnitudes{std::abs(bounds.first), std::abs(bounds.first)};
  // Summed apart from the estimates, beside one huge one of which they would be lost.
  const auto add_bounds = [&](double lower, double upper) {
    bounds = {bounds.first + lower, bounds.second + upper};
    magnitudes = {magnitudes.first + std::abs(lower), magnitudes.second + std::abs(upper)};
  };
  const auto add_exact = [&](Answer answer, const FactorGraph& piece, Indices variables,
                             Indices factors) {
    certify(piece, answer);
    const double slack = answer.rounding * (1 + std::sqrt(piece.factor_count()));
    add_bounds(*answer.log_z - slack, *answer.log_z + slack);
    log_z_error += answer.rounding;
    error += std::min(answer.rounding, kTuning.unconfirmed_error) * piece.variable_count();
    place(std::move(answer), variables, factors, whole);
  };
  for_each_piece(
      graph, deadline,
      [&](const Piece& piece) {
        if (!piece.variables.empty() && whole.marginals.size() == 0) whole.shape_like(graph, query);
        if (std::optional<Answer> answer = quick_answer(piece, query, request.settings))
          return add_exact(std::move(*answer), piece.graph, piece.variables, piece.factors);
        HardPiece& kept = hard.emplace_back();
        if (!piece.variables.empty()) kept.copy = piece.graph;
        kept.variables.assign(piece.variables.begin(), piece.variables.end());
        kept.factors.assign(piece.factors.begin(), piece.factors.end());
        kept.refinement.emplace(piece.variables.empty() ? graph : kept.copy, request,
                                piece.deadline, prepared.ranks(piece));
      },
      Trees::kTogether);

  try {
    size_t left = hard.size();
    const double grace = std::min(kTuning.least_work_for_check, request.allowance()) / hard.size();
    for (HardPiece& piece : hard) piece.refinement->improve(deadline.part(1.0 / left--), grace);
  } catch (const Interrupted&) {
    result.interrupted = true;
  }

  std::set<std::string> methods;
  for (HardPiece& piece : hard) {
    Refinement& refinement = *piece.refinement;
    const FactorGraph& own = piece.variables.empty() ? graph : piece.copy;
    Answer& answer = refinement.judge.best().answer;
    methods.insert(refinement.judge.best().method);
    if (answer.exact) {
      add_exact(std::move(answer), own, piece.variables, piece.factors);
      continue;
    }
    result.last_change = std::max(result.last_change, refinement.judge.best().change);
    error += std::min(refinement.judge.expected().error, kTuning.unconfirmed_error) *
             own.variable_count();
    if (!refinement.judge.expected().is_confirmed)
      answer.notes.insert("no second method confirms this answer, so its error may be large");
    if (refinement.upper == -kInfinity) throw ImpossibleEvidenceError();
    const double lower = refinement.lower, upper = std::max(lower, refinement.upper);
    add_bounds(lower, upper);
    const LogZEstimate log_z = within_bounds(refinement.judge.log_z(), lower, upper, own);
    answer.log_z = log_z.value;
    log_z_error += log_z.error;
    if (!answer.converged)
      answer.warnings = {"the model is too hard for these limits (raise time_limit or max_memory)"};
    place(std::move(answer), piece.variables, piece.factors, whole);
  }
  result.method =
      methods.empty() ? "Exact" : listed(methods, [](const std::string& method) { return method; });
  whole.messages.clear();
  result.answer = prepared.expand(std::move(whole), query);
  if (result.answer.exact) return result;
  const std::map<Index, Index> observed(evidence.states.begin(), evidence.states.end());
  result.estimated_error =
      std::max(kTuning.least_error, error / (model.variable_count() - observed.size()));
  const auto slack = [&](double magnitude) {
    return rounding_of(magnitude + graph.variable_count(), model.factor_count());
  };
  result.log_z_bounds = {bounds.first - slack(magnitudes.first),
                         bounds.second + slack(magnitudes.second)};
  auto& [lower, upper] = result.log_z_bounds;
  if (prepared.directions()) {
    const auto [least, most] = prepared.directions()->bounds(evidence);
    upper = std::min(upper, most);
    lower = std::min(upper, std::max(lower, least));
    result.answer.log_z = std::clamp(*result.answer.log_z, lower, upper);
  }
  log_z_error += kTuning.least_error * (1 + std::abs(*result.answer.log_z) / 100);
  result.log_z_error = std::min(log_z_error, upper - lower);
  return result;
}

}  // namespace blockdai
