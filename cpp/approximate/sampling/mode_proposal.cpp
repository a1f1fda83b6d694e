#include "approximate/sampling/mode_proposal.h"

namespace blockdai {
namespace {

class ModeProposal : public Proposal {
 public:
  // Each mode and each state keeps some chance, in case BP has misjudged it (Hesterberg, 1995).
  ModeProposal(const FactorGraph& graph, const Modes& modes, std::uint64_t seed)
      : graph_(graph), random_(seed), states_(graph.variable_count()) {
    constexpr double kEvenShare = 0.1, kStrayVariables = 0.1;
    const double stray = kStrayVariables / graph.variable_count();
    for (size_t k = 0; k < modes.found.size(); ++k) {
      shares_.push_back((1 - kEvenShare) * modes.shares[k] + kEvenShare / modes.found.size());
      Rows<double>& chances = chances_.emplace_back(modes.found[k].marginals);
      for (Index v = 0; v < chances.size(); ++v) {
        for (double& chance : chances[v]) chance += stray * (1.0 / chances[v].size() - chance);
      }
      for (double& entry : logs_.emplace_back(chances).values) entry = std::log(entry);
    }
  }

  void run(const Deadline& deadline, const Take& take) override {
    std::vector<double> terms(shares_.size());
    while (!deadline.should_stop(false)) {
      const Rows<double>& from = chances_[random_.choose(shares_.data(), shares_.size())];
      for (Index v = 0; v < from.size(); ++v)
        states_[v] = static_cast<Index>(random_.choose(from[v].data(), from[v].size()));
      for (size_t k = 0; k < terms.size(); ++k) {
        terms[k] = std::log(shares_[k]);
        for (Index v = 0; v < from.size(); ++v) terms[k] += logs_[k][v][states_[v]];
      }
      count_ticks(3.0 * from.values.size() + terms.size() * (30 + from.size()) +
                  1.5 * graph_.scopes.values.size());
      take(graph_.log_score(states_) - total<LogSum>(terms.data(), terms.size()),
           [&]() -> Indices { return states_; });
    }
  }

 private:
  const FactorGraph& graph_;
  Random random_;
  std::vector<double> shares_;
  std::vector<Rows<double>> chances_, logs_;  // of each mode
  std::vector<Index> states_;
};

}  // namespace

std::unique_ptr<Proposal> mode_proposal(const FactorGraph& graph, const Modes& modes,
                                        std::uint64_t seed) {
  return std::make_unique<ModeProposal>(graph, modes, seed);
}

}  // namespace blockdai
