#include "optimise/branch_and_bound.h"

#include <algorithm>

#include "exact/planner.h"
#include "model/log_ranges.h"
#include "model/pieces.h"
#include "model/restriction.h"
#include "optimise/dual_decomposition.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

// How much the bound falls, at least, if a variable takes a state. Returns the bound.
double find_losses(const FactorGraph& logs, Rows<double>& losses) {
  losses = Rows<double>::with_sizes(logs.cardinalities);
  std::vector<double> maxima;
  double bound = 0;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const Span<const double> table = logs.tables[f];
    const double peak = total<LogMax>(table.data(), table.size());
    bound += peak;
    for (const Index& v : logs.scopes[f]) {
      maxima.assign(logs.cardinalities[v], Logs::zero);
      walk(logs.scopes[f], {&v, 1}, logs.cardinalities,
           [&](size_t i, size_t s) { maxima[s] = std::max(maxima[s], table[i]); });
      for (size_t s = 0; s < maxima.size(); ++s) losses[v][s] += peak - maxima[s];
    }
  }
  return bound;
}

// A variable with many factors whose two best states are nearly tied.
Index most_doubtful(const FactorGraph& logs, const Rows<double>& losses, double gap) {
  constexpr double kTie = 0.008;  // of the gap
  std::vector<double> degrees(logs.variable_count()), sorted;
  for (const Index v : logs.scopes.values) ++degrees[v];
  Index best = 0;
  double best_score = -1;
  for (Index v = 0; v < logs.variable_count(); ++v) {
    sorted.assign(losses[v].begin(), losses[v].end());
    std::nth_element(sorted.begin(), sorted.begin() + 1, sorted.end());
    const double score = (degrees[v] - 1) / (kTie + sorted[1] / gap);
    if (sorted[1] < gap && score > best_score) best_score = score, best = v;
  }
  return best;
}

double sum_of_peaks(const FactorGraph& logs) { return LogRanges(logs).sum_of_peaks().first; }

}  // namespace

BranchAndBound::BranchAndBound(FactorGraph logs, double slack, const Settings& settings)
    : upper(sum_of_peaks(logs)), root_(std::move(logs)), slack_(slack), settings_(settings) {}

void BranchAndBound::run(double known, const Deadline& deadline, const Offer& offer) {
  constexpr double kFirstStep = 1.0 / 64, kGrowth = 4;  // of the gap, and of the nodes in a round
  deadline_ = deadline;
  if (step_ == 0) step_ = kFirstStep * (upper - known);
  while (upper > known) {
    const double aim = std::max(known, upper - std::max(step_, 4 * slack_));
    double score = aim;
    nodes_ = bytes_ = depth_ = 0;
    solve(root_, score, offer);
    upper = score;
    if (score > aim) return;
    const double growth = std::max(1.1, nodes_ / std::exchange(last_nodes_, nodes_));
    step_ *= std::clamp(std::log(kGrowth) / std::log(growth), 0.5, 2.0);
  }
}

// Sweeps while the bound is on its way to the floor. Nothing if it gets there.
std::optional<FactorGraph> BranchAndBound::tighten(const FactorGraph& logs, double& floor,
                                                   const Offer& offer) {
  constexpr double kLeastGain = 0.005;  // of the gap
  DualDecomposition dual(logs);
  Pacer pacer(deadline_);
  deadline_.check();
  for (double before = kInfinity;;) {
    const double bound = dual.sweep(nullptr, pacer);
    if (bound <= floor + slack_) return std::nullopt;
    if (!(std::exchange(before, bound) - bound > kLeastGain * (bound - floor))) break;
  }
  std::vector<Index> decoded(logs.variable_count());
  const double bound = dual.sweep(&decoded, pacer);
  if (const double score = logs.log_score(decoded); score > floor) {
    floor = score;
    offer(decoded);
  }
  return bound > floor + slack_ ? std::optional(dual.reparameterised()) : std::nullopt;
}

void BranchAndBound::solve(const FactorGraph& logs, double& floor, const Offer& offer) {
  constexpr double kCopies = 4;
  constexpr int kDeepest = 150;  // what a thread's stack is sure to hold
  ++nodes_;
  const double bytes =
      kCopies * sizeof(double) * (logs.tables.values.size() + 2 * logs.scopes.values.size());
  require_memory("branch and bound", depth_ < kDeepest ? bytes_ + bytes : kInfinity,
                 settings_.max_memory);
  std::optional<FactorGraph> tightened;
  try {
    tightened = tighten(logs, floor, offer);
  } catch (const ImpossibleEvidenceError&) {
  }
  if (!tightened) return;
  Rows<double> losses;
  const double bound = find_losses(*tightened, losses);
  const auto hopeful_states = [&] {
    Domains domains = Domains::with_sizes(logs.cardinalities);
    for (size_t i = 0; i < losses.values.size(); ++i)
      domains.values[i] = bound - losses.values[i] > floor + slack_;
    return domains;
  };
  const Index v = most_doubtful(*tightened, losses, bound - floor);
  const auto best = std::min_element(losses[v].begin(), losses[v].end()) - losses[v].begin();
  bytes_ += bytes;
  ++depth_;
  for (const bool takes_best : {true, false}) {
    Domains domains = hopeful_states();
    for (Index s = 0; s < logs.cardinalities[v]; ++s) domains[v][s] &= (s == best) == takes_best;
    solve_within(*tightened, std::move(domains), floor, offer);
  }
  bytes_ -= bytes;
  --depth_;
}

void BranchAndBound::solve_within(const FactorGraph& logs, Domains domains, double& floor,
                                  const Offer& offer) try {
  constexpr Index kMostToEliminate = 300;  // variables; an order for more costs as much as a node
  for (Index v = 0; v < domains.size(); ++v) {
    if (!contains(domains[v], 1)) return;
  }
  prune(logs, domains, deadline_);
  const Restriction branch(logs, std::move(domains));
  const FactorGraph& graph = branch.graph();
  std::vector<Index> states(graph.variable_count());
  // The best score of each piece that is solved, plus a bound for each other one.
  double bound = branch.log_constant() + sum_of_peaks(graph);
  size_t left = states.size();
  if (left == 0 && bound > floor) {
    floor = bound;
    offer(branch.expand(states));
  }
  const auto visit = [&](const Piece& piece) {
    const bool is_last = (left -= piece.graph.variable_count()) == 0;
    const double others = bound - sum_of_peaks(piece.graph);
    double score = floor - others;
    bool has_found = false;
    const auto keep = [&](const std::vector<Index>& found) {
      has_found = true;
      for (Index v = 0; v < std::ssize(found); ++v) states[piece.original(v)] = found[v];
      if (!is_last) return;
      floor = others + score;
      offer(branch.expand(states));
    };
    if (Planner plan(piece.graph, Task::kBest, settings_);
        (piece.is_forest || piece.graph.variable_count() <= kMostToEliminate) &&
        plan.escalate(Effort::kQuick, deadline_)) {
      const Assignment best = plan.best(deadline_);
      if (best.log_score > score) score = best.log_score, keep(best.states);
    } else {
      solve(piece.graph, score, keep);
    }
    if (!has_found) throw ImpossibleEvidenceError();
    bound = others + score;
  };
  if (bound > floor + slack_) for_each_piece(graph, deadline_, visit, Trees::kTogether);
} catch (const ImpossibleEvidenceError&) {
  // Nothing in this branch beats the floor.
}

}  // namespace blockdai
