#include "inference/lawler.h"

namespace blockdai {

Lawler::Lawler(const FactorGraph& graph, Flags is_summed, const Request& request, Assignment first)
    : graph_(graph), is_summed_(is_summed), request_(request) {
  const double upper = first.upper_bound;
  cells_.push_back({.best = std::move(first), .upper = upper});
}

double Lawler::bound_of_the_rest() const {
  double upper = -kInfinity;
  for (const Cell& cell : cells_) upper = std::max(upper, cell.upper);
  return upper;
}

void Lawler::run(size_t count, Shortlist& list, const Deadline& deadline) {
  constexpr double kBytesPerVariableOfCell = 20, kUncountedBytes = 4e6;
  const double most_cells = (kUncountedBytes + request_.settings.max_memory / 4) /
                            kBytesPerVariableOfCell / graph_.variable_count();
  bool can_prove = cells_[0].best.exact;
  while (bounds_.size() < count && (can_prove || list.missing() > 0) &&
         cells_.size() < std::max<double>(most_cells, 2 * count)) {
    deadline.check();
    count_ticks(10.0 * cells_.size());
    Cell *leader = nullptr, *hope = nullptr;  // the latter may hide something better
    for (Cell& cell : cells_) {
      if (!cell.is_ranked && cell.best.log_score > (leader ? leader->best.log_score : -kInfinity))
        leader = &cell;
      if (!cell.untried.empty() && (!hope || cell.upper >= hope->upper)) hope = &cell;
    }
    if (leader && (!hope || hope->upper <= leader->best.log_score)) {
      rank(*leader);
      continue;
    }
    if (!hope) return;
    const Cell* made = split(*hope, deadline.part(1 / (4.0 + 2.0 * list.missing())));
    if (!made) continue;
    list.add(made->best);
    if (made->best.interrupted) throw Interrupted();
    can_prove = can_prove && made->best.exact;
  }
}

void Lawler::rank(Cell& cell) {
  bounds_.push_back(bound_of_the_rest());
  cell.is_ranked = true;
  std::vector<bool> is_fixed(graph_.variable_count());
  for (const auto& [v, state] : cell.evidence.states) is_fixed[v] = true;
  for (Index v = 0; v < graph_.variable_count(); ++v) {
    if (!is_fixed[v] && (is_summed_.empty() || !is_summed_[v])) cell.untried.push_back(v);
  }
  if (cell.untried.empty()) cell.upper = -kInfinity;
}

// Moves the members that differ from the cell's best in one variable to a new cell, if it has any.
const Lawler::Cell* Lawler::split(Cell& cell, const Deadline& deadline) {
  constexpr double kLeastWork = 0.05;
  const Index v = cell.untried.back(), state = cell.best.states[v];
  Cell other{.evidence = cell.evidence,
             .best = {.log_score = -kInfinity, .exact = false},
             .upper = cell.upper};
  std::vector<double> allowed(graph_.cardinalities[v], 1);
  allowed[state] = 0;
  other.evidence.likelihoods.push_back({v, std::move(allowed)});
  Request request = request_;
  request.start = cell.best.states;
  request.start[v] = -1;
  try {
    attempt([&] {
      other.best = most_probable_until(deadline.with_grace(kLeastWork), graph_, other.evidence,
                                       request, is_summed_);
      other.upper = std::min(other.upper, other.best.upper_bound);
    });
  } catch (const ImpossibleEvidenceError&) {
    other.upper = -kInfinity;
  }
  cell.evidence.states.push_back({v, state});
  cell.untried.pop_back();
  if (cell.untried.empty()) cell.upper = -kInfinity;
  return other.upper == -kInfinity ? nullptr : &cells_.emplace_back(std::move(other));
}

}  // namespace blockdai
