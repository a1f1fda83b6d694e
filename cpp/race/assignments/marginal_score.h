// The objective of marginal MAP: the log of the sum over the summed variables, given the others.
// Those cut the summed ones into components, and only a component whose boundary is in new states
// is summed again.
#pragma once

#include <list>
#include <map>

#include "engines/request.h"
#include "exact/planner.h"
#include "model/conditionals.h"

namespace blockdai {

// The call infer, which its caller hands in since it lies in a higher layer.
using Infer = std::function<Result(const FactorGraph&, const Settings&, const Deadline&)>;

class MarginalScore {
 public:
  // `logs` is in logs. It, `is_summed` and `settings` must outlive this. Components are summed
  // exactly if all of them can be in about `work`. The deadline is for finding their orders.
  MarginalScore(const FactorGraph& logs, Flags is_summed, const Settings& settings, double work,
                const Deadline& deadline);

  // The score, with the Bethe estimate for a component that is too wide. Throws TimeLimitError and
  // TooLargeError.
  double operator()(Indices states, const Deadline& deadline);
  // The same with infer's estimate for those, and whether it is exact even so.
  std::pair<double, bool> refined(Indices states, const Infer& infer, const Deadline& deadline);

  // Whether no component is too wide, and the predicted time to sum all.
  bool is_exact = true;
  double work = 0;

 private:
  struct Component {
    Block block;
    std::vector<Index> boundary;
    FactorGraph graph;
    std::optional<Planner> plan;
    std::map<std::vector<Index>, double> known;  // by the boundary's states
  };

  double sum(Component& component, Indices states, const Deadline& deadline);
  double of_maximised(Indices states) const;

  const FactorGraph& logs_;
  const Settings& settings_;
  Conditionals conditionals_;
  std::vector<Index> outer_factors_;  // with no summed variable
  std::list<Component> components_;
  double known_bytes_ = 0;
};

}  // namespace blockdai
