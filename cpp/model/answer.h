// What every engine returns, and every stage maps back to the model it was given.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>

#include "model/factor_graph.h"

namespace blockdai {

// What is asked of a model.
struct Query {
  bool maximise = false;  // max-marginals, scaled to sum to 1, in place of marginals
  bool joints = false;    // also the joint marginal of each factor's variables
  Index only = -1;        // if set, exact inference may leave the other variables' marginals at 0
};

// The messages of a finished run, for a later one with the same `layout` to start from.
struct Messages {
  std::uint64_t layout = 0;
  std::vector<double> values;
};

// Beliefs, with how they came about. A new one is that of an empty model: exact, with Z = 1.
struct Answer {
  Rows<double> marginals;
  // Shaped like the model's tables, with an empty row for a rule; no rows unless asked for. NaN
  // where the algorithm has none.
  Rows<double> joints;
  std::optional<double> log_z = 0.0;
  bool converged = true;
  bool exact = true;
  std::int64_t iterations = 0;
  double residual = 0;
  double rounding = 0;                // in its logs, where that cost an exact method its `exact`
  std::optional<double> round_trips;  // of tempering; the fewest in any piece
  std::set<std::string> notes;        // what was done besides running the algorithm as named
  std::set<std::string> warnings;     // why it has not converged
  std::vector<Messages> messages;

  // All-zero marginals, and joints if asked for, in the shape of `graph`.
  void shape_like(const FactorGraph& graph, Query query);
  // Takes in everything but the marginals and joints of an independent part of the model.
  void absorb(Answer& part);
  // Does nothing if there is no estimate.
  void add_to_log_z(double term) {
    if (log_z) *log_z += term;
  }
  // Marks it as neither converged nor exact.
  void warn(std::string reason) {
    converged = exact = false;
    warnings.insert(std::move(reason));
  }
  bool has_joints() const { return joints.size() > 0; }
};

// The largest absolute difference between two sets of marginals.
double largest_difference(const Rows<double>& a, const Rows<double>& b);

// Half the sum of |p - q| over states, averaged over variables: half the paper's error.
double mean_total_variation(const Rows<double>& a, const Rows<double>& b);

// That of the marginals, or of the joints if both have them and it is larger.
double distance_of_beliefs(const Answer& a, const Answer& b);

}  // namespace blockdai
