// What the top-level calls take and return.
#pragma once

#include "engines/clusterings.h"
#include "engines/engine.h"
#include "model/domains.h"

namespace blockdai {

// How to answer: the algorithm, its blocks and its limits. `time_limit` is in seconds, and
// `work_limit` in units of counted work. libDAI counts none.
struct Request {
  Settings settings;
  double time_limit = kInfinity;
  double tol = 0;            // infer returns once its estimated error is confirmed to be below this
  double gap = 0;            // most_probable returns once its bound is within this of its score
  std::vector<Index> start;  // for most_probable: empty, or a state or -1 for each variable
  // infer chooses all of these itself.
  std::string engine;
  BlockLimit limit{1};
  Clustering clustering = named_clustering("bfs");
  std::vector<Index> own_labels;  // a block for each variable, in place of the clustering
  // Told what infer is about to try.
  std::function<void(const std::string&)> on_stage;
  double work_limit = kInfinity;

  // Both limits from now, less a share for what follows the work.
  Deadline deadline(double share = 1) const {
    return Deadline::after(share * time_limit, share * work_limit);
  }
  // The lesser limit, where a second counts as a unit.
  double allowance() const { return std::min(time_limit, work_limit); }
};

// An answer for the whole model, observed variables included, and what made it.
struct Result {
  Answer answer;
  std::string method;
  std::vector<Index> labels;  // the block of each variable; empty if each is its own
  // With joints: the unobserved variables of each larger block, and their joint marginal.
  Rows<Index> block_scopes;
  Rows<double> block_joints;
  // The mean total variation to expect over unobserved variables, if it is not exact and can tell.
  std::optional<double> estimated_error;
  // From infer.
  std::pair<double, double> log_z_bounds{-kInfinity, kInfinity};
  std::optional<double> log_z_error;  // to expect
  std::optional<double> last_change;
  bool interrupted = false;
};

}  // namespace blockdai
