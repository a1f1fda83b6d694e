#include "inference/batch.h"

#include "inference/generalize.h"
#include "inference/infer.h"
#include "support/errors.h"

namespace blockdai {

Result solve(const FactorGraph& model, const Evidence& evidence, const Request& request) {
  return request.settings.algorithm.spec ? generalize(model, evidence, request)
                                         : infer(model, evidence, request);
}

std::vector<ResultOrError> solve_cases(const Solver& solver, const std::vector<Evidence>& cases,
                                       Request request) {
  constexpr double kLargestCache = 64e6;
  PlanCache cache(std::min(kLargestCache, request.settings.max_memory / 8));
  request.settings.cache = &cache;
  std::vector<ResultOrError> outcomes(cases.size());
  for (size_t i = 0; i < cases.size(); ++i) {
    InterruptScope::poll();
    try {
      Result result = solver(cases[i], request);
      if (result.interrupted) throw Interrupted();
      result.answer.messages.clear();
      outcomes[i] = std::move(result);
    } catch (const OptionError&) {
      throw;  // no fault of this case
    } catch (const Error&) {
      outcomes[i] = std::current_exception();
    }
  }
  return outcomes;
}

}  // namespace blockdai
