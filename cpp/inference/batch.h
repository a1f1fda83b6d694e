// Many cases of evidence for one model.
#pragma once

#include <exception>
#include <variant>

#include "engines/request.h"

namespace blockdai {

// Runs generalize, or infer if the request names no algorithm.
Result solve(const FactorGraph& model, const Evidence& evidence, const Request& request);

// Answers one case, as solve does for some model.
using Solver = std::function<Result(const Evidence&, const Request&)>;

// A case's result, or the Error that it met.
using ResultOrError = std::variant<Result, std::exception_ptr>;

// Solves the cases in turn. Those with the same observed variables share blocks and plans.
std::vector<ResultOrError> solve_cases(const Solver& solver, const std::vector<Evidence>& cases,
                                       Request request);

}  // namespace blockdai
