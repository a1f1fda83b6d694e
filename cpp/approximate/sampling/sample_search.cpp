#include "approximate/sampling/sample_search.h"

#include <algorithm>

#include "tables/semiring.h"

namespace blockdai {
namespace {

constexpr double kFirstGuess = 0.2, kLearningRate = 0.2;

}  // namespace

SampleSearch::SampleSearch(const FactorGraph& graph, double max_memory, std::uint64_t seed,
                           const Deadline& deadline)
    : formula_(graph, Formula::kWeightsToo, max_memory / 2, deadline),
      counter_(formula_, Counter::kDraws, max_memory - formula_.bytes()),
      states_(graph.variable_count()),
      random_(seed),
      guesses_(formula_.owners.size(), kFirstGuess),
      settled_(guesses_.size()),
      values_(guesses_.size()) {
  useful_draws = 8;
}

double SampleSearch::guess(Component component) const {
  double sum = 0;
  for (const Index b : counter_.booleans(component)) sum += guesses_[b];
  return sum;
}

// The size up to which it tries follows its luck, so that counting gets about as much work as a few
// decisions on the whole formula.
bool SampleSearch::tries_to_count(Component component) {
  constexpr double kWorkPerLiteral = 10, kLeastWork = 1e4;
  if (component.size() > most_booleans_) return false;
  Budget brief(counter_.solver.reads + kLeastWork +
                   kWorkPerLiteral * (formula_.hard.values.size() + formula_.soft.values.size()),
               {});
  if (!counter_.count_next(brief)) {
    counter_.give_up();
    most_booleans_ = 0.9 * component.size();
    return false;
  }
  if (component.size() > 0.5 * most_booleans_) most_booleans_ *= 1.01;
  const double surprise = counter_.circuit.log_value(counter_.root.terms.back()) - guess(component);
  for (const Index b : counter_.booleans(component))
    guesses_[b] += kLearningRate * surprise / component.size();
  return true;
}

// One step of normalised gradient descent on the square of what the guesses miss by.
void SampleSearch::learn(Component component, const double (&logs)[2]) {
  const Indices booleans = counter_.booleans(component);
  const double both = LogSum::plus(logs[0], logs[1]), surprise = both - guess(component);
  for (const Index b : booleans) settled_[b] = 1;
  for (const int side : {0, 1}) {
    const double chance = std::exp(logs[side] - both);
    for (const Index b : left_[side]) settled_[b] -= chance;
  }
  double norm = 0;
  for (const Index b : booleans) norm += settled_[b] * settled_[b];
  for (const Index b : booleans) guesses_[b] += kLearningRate * surprise * settled_[b] / norm;
}

// False if the budget ran out.
bool SampleSearch::decide(Component component, Budget& budget) {
  constexpr double kLeastChance = 0.02;  // so that a wrong guess cannot hide a branch
  const Literal first = counter_.choose(component);
  const Index level = counter_.solver.level();
  double logs[2];
  for (const int side : {0, 1}) {
    trial_.terms.clear();
    trial_.pending.clear();
    trial_.log_weight = 0;
    left_[side].clear();
    const auto outcome = counter_.enter(component, first ^ side, false, trial_, budget);
    if (outcome == SatSolver::kUnknown) return false;
    counter_.solver.backtrack(level);
    logs[side] = outcome == SatSolver::kSatisfiable ? trial_.log_weight : Logs::zero;
    for (const Component& part : trial_.pending) {
      logs[side] += guess(part);
      const Indices own = counter_.booleans(part);
      left_[side].insert(left_[side].end(), own.begin(), own.end());
    }
    solutions_[side].resize(guesses_.size());
    for (const Index b : left_[side]) solutions_[side][b] = counter_.solver.solution[b];
  }
  learn(component, logs);
  double chance = logs[0] > Logs::zero;  // of the first side
  if (logs[0] > Logs::zero && logs[1] > Logs::zero)
    chance = std::clamp(1 / (1 + std::exp(logs[1] - logs[0])), kLeastChance, 1 - kLeastChance);
  const int side = random_.uniform() >= chance;
  log_chance_ += std::log(side ? 1 - chance : chance);
  for (const Index b : left_[side]) counter_.solver.solution[b] = solutions_[side][b];
  counter_.root.pending.pop_back();
  Budget unlimited(kInfinity, {});  // the solver only confirms the solution that it found above
  counter_.enter(component, first ^ side, false, counter_.root, unlimited);
  return true;
}

std::optional<double> SampleSearch::probe(Budget& budget) {
  if (!counter_.start(budget)) return std::nullopt;
  if (std::exchange(is_finished_, false)) {
    counter_.restart();
    log_chance_ = 0;
  }
  Counter::Product& root = counter_.root;
  while (!root.pending.empty()) {
    if (budget.is_spent(counter_.solver)) return std::nullopt;
    const Component component = root.pending.back();
    const Indices booleans = counter_.booleans(component);
    // A learned clause can set a Boolean of another component than the one that was decided.
    if (std::any_of(booleans.begin(), booleans.end(),
                    [&](Index b) { return counter_.solver.value(literal_of(b, true)) != 0; })) {
      root.pending.pop_back();
      counter_.multiply(component, root);
    } else if (!tries_to_count(component) && !decide(component, budget)) {
      return std::nullopt;
    }
  }
  is_finished_ = true;
  return root.log_weight - log_chance_;
}

void SampleSearch::draw(Span<Index> states) {
  counter_.solver.reads += 4 * counter_.circuit.draw(counter_.root.terms, random_, values_);
  for (Index v = 0; v < std::ssize(states); ++v) states[v] = formula_.state_of(v, values_);
}

void SampleSearch::run(const Deadline& deadline, const Take& take) {
  Budget budget(kInfinity, deadline);
  while (const std::optional<double> log_weight = probe(budget)) {
    take(*log_weight, [&]() -> Indices { return draw(states_), states_; });
    if (budget.is_spent(counter_.solver)) return;
  }
}

}  // namespace blockdai
