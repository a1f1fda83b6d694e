#include "inference/batch.h"

#include "inference/generalize.h"
#include "inference/infer.h"
#include "support/errors.h"

namespace blockdai {
namespace {

Result only(Indices targets, Result result) {
  const Rows<double> all = std::exchange(result.answer.marginals, {});
  for (const Index v : targets) result.answer.marginals.push_back(all[v]);
  result.labels.clear();
  result.answer.messages.clear();
  return result;
}

}  // namespace

Result solve(const FactorGraph& model, const Evidence& evidence, const Request& request) {
  return request.settings.algorithm.spec ? generalize(model, evidence, request)
                                         : infer(model, evidence, request);
}

Result answer(const FactorGraph& model, const Evidence& evidence, const Question& question,
              const Solver& solver) {
  if (!question.targets) return solver(model, evidence, {});
  if (!question.ancestry) return only(*question.targets, solver(model, evidence, {}));
  const AncestralModel part = question.ancestry->of(*question.targets, evidence);
  return only(part.targets, solver(part.graph, part.evidence, part.originals));
}

std::vector<ResultOrError> solve_cases(const FactorGraph& model, const EvidenceTape* tape,
                                       const Solver& solver, const Cases& cases,
                                       const Question& question) {
  std::vector<Index> sizes = question.variables(model);
  for (Index& v : sizes) v = model.cardinalities[v];
  const auto shape = tape ? Rows<double>::with_sizes(sizes) : Rows<double>();
  const size_t width = shape.values.size();
  std::vector<double> marginals(cases.count * width), log_z(cases.count);
  std::vector<Verdict> verdicts(cases.count);
  if (tape) tape->run(cases, question, {marginals, log_z, verdicts}, 1);

  std::vector<ResultOrError> outcomes(cases.count);
  for (size_t i = 0; i < cases.count; ++i) {
    Result& result = std::get<Result>(outcomes[i]);
    if (verdicts[i] == Verdict::kExact) {
      const double* const row = marginals.data() + i * width;
      result.answer.marginals = {shape.offsets, {row, row + width}};
      result.answer.log_z = log_z[i];
      result.answer.iterations = 1;
      result.method = "Exact";
      continue;
    }
    InterruptScope::poll();
    try {
      if (verdicts[i] == Verdict::kImpossible) throw ImpossibleEvidenceError();
      result = answer(model, cases[i], question, solver);
      if (result.interrupted) throw Interrupted();
      result.answer.messages.clear();
    } catch (const OptionError&) {
      throw;  // no fault of this case
    } catch (const Error&) {
      outcomes[i] = std::current_exception();
    }
  }
  return outcomes;
}

std::vector<ResultOrError> solve_cases(const FactorGraph& model, Request request,
                                       const Cases& cases, const Question& question) {
  cases.validate(model);
  const bool may_tape = !request.settings.algorithm.spec && !request.settings.joints;
  const auto tape = may_tape ? EvidenceTape::of(model, request, static_cast<double>(cases.count),
                                                request.deadline())
                             : nullptr;
  PlanCache cache(request.settings.max_memory);
  request.settings.cache = &cache;
  const auto solver = [&](const FactorGraph& part, const Evidence& evidence, Indices) {
    return solve(part, evidence, request);
  };
  return solve_cases(model, tape.get(), solver, cases, question);
}

}  // namespace blockdai
