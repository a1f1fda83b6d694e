// Many cases of evidence for one model.
#pragma once

#include <exception>
#include <variant>

#include "inference/evidence_tape.h"

namespace blockdai {

// Runs generalize, or infer if the request names no algorithm.
Result solve(const FactorGraph& model, const Evidence& evidence, const Request& request);

// Answers one case, as solve does.
using Solver = std::function<Result(const FactorGraph&, const Evidence&, Indices originals)>;

// The same with only the marginals that the question asks for, at the cost of the part of the model
// that they depend on. `originals` is then the model's variable for each of that part's.
Result answer(const FactorGraph& model, const Evidence& evidence, const Question& question,
              const Solver& solver);

// A case's result, or the Error that it met.
using ResultOrError = std::variant<Result, std::exception_ptr>;

// Solves valid cases on the tape, which may be null, and those that it leaves open in turn.
std::vector<ResultOrError> solve_cases(const FactorGraph& model, const EvidenceTape* tape,
                                       const Solver& solver, const Cases& cases,
                                       const Question& question);

// The same for what a request asks, with a tape if that repays its writing. Off the tape, cases
// with the same observed variables share blocks and plans.
std::vector<ResultOrError> solve_cases(const FactorGraph& model, Request request,
                                       const Cases& cases, const Question& question);

}  // namespace blockdai
