// Importance sampling along the arrows of a Bayesian network. Each variable is drawn from its
// conditional times what BP says of the evidence below it: EPIS-BN (Yuan and Druzdzel, 2003).
// Without BP that is likelihood weighting (Fung and Chang, 1990).
#pragma once

#include "approximate/bp/cavities.h"
#include "approximate/sampling/forward.h"
#include "approximate/sampling/importance.h"
#include "model/rule_tables.h"

namespace blockdai {

class Epis : public Proposal {
 public:
  // `graph` is a piece of a network given its evidence, and must outlive this. A parent's rank is
  // below its child's. It begins as likelihood weighting. Throws TooLargeError and TimeLimitError.
  Epis(const FactorGraph& graph, Indices ranks, double max_memory, std::uint64_t seed,
       const Deadline& deadline);

  // Tries trusting BP not at all, in part and wholly, for so much work in all, and keeps
  // the best. Returns its effective samples for each unit.
  double tune(double work, const Deadline& deadline);

  void run(const Deadline& deadline, const Take& take) override;

  // Fills the columns with exact, independent draws by rejection (von Neumann, 1951). False as soon
  // as that seems to need more than so much work.
  bool draw_exactly(double work, const Columns& columns, const Deadline& deadline,
                    const OnProgress& on_progress);

 private:
  // The product of some factors whose variables have all been drawn, but perhaps for the last.
  struct Step {
    std::vector<Index> scope;
    bool draws = false;
    std::vector<double> logs;
    std::vector<double> look_ahead;  // the log of what later factors say of the drawn variable
    RowSampler sampler;
    std::vector<double>
        log_weights;  // each entry over its chance; empty if that is always the same
  };

  void add_steps(Index v, std::vector<Index> factors, double max_memory);
  void look_ahead(const Deadline& deadline);
  void propose(double trust);
  void take_step(const Step& step, size_t count);
  // Draws a batch as far as the last step with a weight.
  void begin_batch();
  // Keeps those samples, and draws the rest of them.
  void end_batch(Indices kept);

  const RuleTables tables_;
  const FactorGraph& graph_;
  double max_memory_, bytes_ = 0;
  Random random_;
  std::vector<Index> places_;  // of each variable in the order
  std::vector<Step> steps_;
  std::vector<Index> early_, late_;          // the steps that the weights depend on, and the others
  double log_constant_ = 0, log_bound_ = 0;  // in every weight; and the most that one can be
  size_t batch_;
  std::vector<Index> states_, rows_, sample_;
  Columns columns_;
  std::vector<double> log_weights_;
};

}  // namespace blockdai
