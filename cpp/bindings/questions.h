// Evidence and questions as Python sends them, and results as it takes them.
#pragma once

#include "bindings/bindings.h"
#include "inference/evidence_tape.h"

namespace blockdai {

// The observed states, the variables with a likelihood, and all their weights with each one's
// count.
using FlatEvidence = std::tuple<decltype(Evidence::states), std::vector<Index>, std::vector<Index>,
                                std::vector<double>>;
inline Evidence to_evidence(FlatEvidence parts) {
  auto& [states, variables, counts, weights] = parts;
  Evidence evidence{.states = std::move(states)};
  for (size_t i = 0, start = 0; i < variables.size(); start += counts[i++]) {
    if (start + counts.at(i) > weights.size()) throw ModelError("a likelihood lacks some weights");
    evidence.likelihoods.emplace_back(
        variables[i], std::vector(weights.data() + start, weights.data() + start + counts[i]));
  }
  return evidence;
}

inline std::vector<Evidence> to_evidence(std::vector<FlatEvidence> flat) {
  std::vector<Evidence> cases;
  for (FlatEvidence& one : flat) cases.push_back(to_evidence(std::move(one)));
  return cases;
}

// The fields of a Question.
using FlatQuestion = std::tuple<std::optional<std::vector<Index>>, const Ancestry*>;
inline Question to_question(FlatQuestion parts) {
  return {std::move(std::get<0>(parts)), std::get<1>(parts)};
}

// In the order of the fields of Outcome in _results/outcome.py.
inline py::tuple to_tuple(Result result) {
  Answer& answer = result.answer;
  py::list messages;
  for (Messages& part : answer.messages)
    messages.append(py::make_tuple(part.layout, to_array(std::move(part.values))));
  py::object joints = py::none();
  if (answer.has_joints() || result.block_joints.size() > 0) {
    joints = py::make_tuple(to_array(std::move(answer.joints.values)),
                            to_arrays(std::move(result.block_scopes)),
                            to_arrays(std::move(result.block_joints)));
  }
  const auto words = [](const std::set<std::string>& set) {
    return set.empty() ? py::tuple() : py::tuple(py::cast(std::vector(set.begin(), set.end())));
  };
  return py::make_tuple(
      to_array(std::move(answer.marginals.values)), answer.log_z, answer.converged, answer.exact,
      answer.iterations, answer.residual, result.method, result.last_change, words(answer.notes),
      words(answer.warnings),
      result.labels.empty() ? py::object(py::none()) : to_array(std::move(result.labels)), joints,
      py::tuple(messages), result.estimated_error, result.log_z_bounds, result.log_z_error);
}

}  // namespace blockdai
