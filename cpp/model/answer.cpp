#include "model/answer.h"

#include <algorithm>
#include <cmath>

#include "support/deadline.h"

namespace blockdai {

void Answer::shape_like(const FactorGraph& graph, Query query) {
  marginals = Rows<double>::with_sizes(graph.cardinalities);
  joints = {};
  if (!query.joints) return;
  joints.offsets = graph.table_offsets();
  joints.values.resize(joints.offsets.back());
}

void Answer::absorb(Answer& part) {
  if (part.log_z) {
    add_to_log_z(*part.log_z);
  } else {
    log_z.reset();
  }
  converged = converged && part.converged;
  exact = exact && part.exact;
  iterations = std::max(iterations, part.iterations);
  residual = std::max(residual, part.residual);
  rounding += part.rounding;
  if (part.round_trips) round_trips = std::min(round_trips.value_or(kInfinity), *part.round_trips);
  notes.merge(part.notes);
  warnings.merge(part.warnings);
  for (Messages& of_part : part.messages) messages.push_back(std::move(of_part));
}

double largest_difference(const Rows<double>& a, const Rows<double>& b) {
  double largest = 0;
  for (size_t i = 0; i < a.values.size(); ++i)
    largest = std::max(largest, std::abs(a.values[i] - b.values[i]));
  return largest;
}

double mean_total_variation(const Rows<double>& a, const Rows<double>& b) {
  double sum = 0;
  for (size_t i = 0; i < a.values.size(); ++i) sum += std::abs(a.values[i] - b.values[i]);
  return sum / (2.0 * a.size());
}

double distance_of_beliefs(const Answer& a, const Answer& b) {
  const double of_joints =
      a.has_joints() && b.has_joints() ? mean_total_variation(a.joints, b.joints) : 0;
  return std::max(mean_total_variation(a.marginals, b.marginals), of_joints);
}

}  // namespace blockdai
