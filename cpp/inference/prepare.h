// The first step of every call: applying the evidence, and simplifying what is left.
#pragma once

#include <optional>

#include "engines/engine.h"
#include "model/ancestry.h"
#include "model/pieces.h"
#include "model/restriction.h"

namespace blockdai {

// Whether states that zeros rule out are dropped, besides those that the evidence does.
enum class Pruning { kOff, kOn };

// What the model is prepared for. Only marginals need room for a number for each state. A ranking
// reaches assignments with huge penalties, so it keeps its huge logs.
enum class Use { kMarginals, kBest, kRanking };

// The log of the product of all factors and likelihoods at an assignment.
double log_score(const FactorGraph& model, const Evidence& evidence, Indices states);

// A model given its evidence, and rid of huge logs where that changes nothing. Each variable that
// remains has two or more states, and each factor a variable. Shared tables stay shared, and rules
// stay rules. `model` must outlive it.
class Prepared {
 public:
  // Throws ImpossibleEvidenceError if pruning would leave a variable with no state, and
  // TooLargeError if not even an answer would fit.
  Prepared(const FactorGraph& model, const Evidence& evidence, Pruning pruning,
           const Settings& settings, const Deadline& deadline, Use use = Use::kMarginals);
  Prepared(const Prepared&) = delete;

  const FactorGraph& graph() const {
    return again_ ? again_->graph() : tamed_ ? *tamed_ : observed_->graph();
  }
  // The model's variable that `v` of graph() stands for, and the state that one of v's stands for.
  Index original(Index v) const { return observed_->original(again_ ? again_->original(v) : v); }
  Index original_state(Index v, Index state) const {
    return observed_->original_state(
        original(v), again_ ? again_->original_state(again_->original(v), state) : state);
  }
  // What the log scores of graph() lack.
  double log_constant() const {
    return observed_->log_constant() + log_offset_ + (again_ ? again_->log_constant() : 0);
  }

  // Those of the model, if it is a Bayesian network. They are found on first use.
  const std::optional<Directions>& directions() const;
  // The rank in them of each variable of a piece of graph(); empty if there are none.
  std::vector<Index> ranks(const Piece& piece) const;

  // From states of the model to those of graph(); -1 where one is -1 or ruled out. None give none.
  std::vector<Index> reduce(Indices states) const;
  // From an answer, or an assignment, for graph() to one for the model.
  Answer expand(Answer answer, Query query) const;
  std::vector<Index> expand(std::vector<Index> states) const {
    return observed_->expand(again_ ? again_->expand(std::move(states)) : std::move(states));
  }

 private:
  // The steps, in order. All but the second may be missing.
  const FactorGraph& model_;
  std::optional<FactorGraph> weighted_;  // with a factor for each likelihood
  std::optional<Restriction> observed_;
  std::optional<FactorGraph> tamed_;  // without huge logs
  std::optional<Restriction> again_;  // pruned by the zeros that those became
  double log_offset_ = 0;
  mutable std::optional<std::optional<Directions>> directions_;
};

}  // namespace blockdai
