#include "logic/sat_solver.h"

#include <algorithm>

namespace blockdai {
namespace {

// 1, 1, 2, 1, 1, 2, 4, ...: the restart lengths of Luby, Sinclair and Zuckerman (1993).
struct LubySequence {
  std::int64_t next() {
    const std::int64_t length = value;
    value = (run & -run) == value ? (++run, 1) : 2 * value;
    return length;
  }
  std::int64_t run = 1, value = 1;
};

}  // namespace

SatSolver::SatSolver(const Formula& formula, double max_memory)
    : Propagator(formula, max_memory),
      solution(formula.owners.size()),
      activities(solution.size()),
      phases_(solution.size()),
      is_seen_(solution.size()),
      is_asked_(solution.size()),
      is_offered_(solution.size()) {}

// Whether the other literals of the learned clause imply this one's falsehood.
bool SatSolver::is_redundant(Literal literal, int depth) {
  const Span<const Literal> reason = causes(boolean_of(literal));
  reads += reason.size();
  return !reason.empty() && std::all_of(reason.begin(), reason.end(), [&](Literal cause) {
    const Index b = boolean_of(cause);
    if (is_seen_[b] || levels_[b] == 0) return true;
    if (depth == 0 || !is_redundant(cause, depth - 1)) return false;
    seen_.push_back(b);
    is_seen_[b] = true;
    return true;
  });
}

Propagator::Reason SatSolver::analyse() {
  constexpr double kDecay = 0.95, kLargestBump = 1e100;
  constexpr int kDepth = 3;
  learned_.assign(1, 0);
  size_t position = trail_.size(), unresolved = 0;
  for (Span<const Literal> clause = conflict_;; clause = causes(boolean_of(trail_[position]))) {
    reads += 4 * clause.size();
    for (const Literal literal : clause) {
      const Index b = boolean_of(literal);
      if (levels_[b] == 0 || std::exchange(is_seen_[b], true)) continue;
      seen_.push_back(b);
      activities[b] += bump;
      is_offered_[b] = false;  // its place among the candidates is out of date
      levels_[b] == level() ? void(++unresolved) : learned_.push_back(literal);
    }
    while (!is_seen_[boolean_of(trail_[--position])]) continue;
    if (--unresolved == 0) break;
  }
  learned_[0] = negated(trail_[position]);
  const auto rest = learned_.begin() + 1;
  learned_.erase(std::remove_if(rest, learned_.end(),
                                [&](Literal literal) { return is_redundant(literal, kDepth); }),
                 learned_.end());
  for (const Index b : seen_) is_seen_[b] = false;
  seen_.clear();
  const auto level_of = [&](Literal literal) { return levels_[boolean_of(literal)]; };
  std::sort(rest, learned_.end(), [&](Literal a, Literal b) {
    return std::pair(level_of(a), a) > std::pair(level_of(b), b);
  });
  std::uint32_t glue = 1;
  for (size_t i = 1; i < learned_.size(); ++i)
    glue += level_of(learned_[i]) != level_of(learned_[i - 1]);
  if ((bump /= kDecay) > kLargestBump) {
    for (double& activity : activities) activity /= bump;
    bump = 1;
  }
  return learn(learned_, glue);
}

bool SatSolver::resolve_conflict(Index base) {
  Index highest = 0;
  for (const Literal literal : conflict_) highest = std::max(highest, levels_[boolean_of(literal)]);
  if (highest == 0 || highest < base) return false;
  backjump(highest);
  const Reason reason = analyse();
  if (highest == base) return false;
  backjump(std::max(base, learned_.size() > 1 ? levels_[boolean_of(learned_[1])] : 0));
  assign(learned_[0], reason);
  return true;
}

bool SatSolver::propagate_or_learn() {
  forget_clauses();
  return propagate() || resolve_conflict(level());
}

void SatSolver::offer(Index b) {
  if (is_asked_[b] && !std::exchange(is_offered_[b], true)) candidates_.emplace(activities[b], b);
}

void SatSolver::backjump(Index to) {
  for (size_t i = to < level() ? level_starts_[to] : trail_.size(); i < trail_.size(); ++i) {
    phases_[boolean_of(trail_[i])] = trail_[i] % 2 == 0;
    offer(boolean_of(trail_[i]));
  }
  backtrack(to);
}

// -1 if no candidate is open.
Index SatSolver::most_active() {
  while (!candidates_.empty()) {
    const Index b = candidates_.top().second;
    candidates_.pop();
    reads += 16;
    is_offered_[b] = false;
    if (value(literal_of(b, true)) == 0) return b;
  }
  return -1;
}

SatSolver::Outcome SatSolver::solve(Indices booleans, Budget& budget) {
  constexpr std::int64_t kConflictsPerRestart = 64;
  const Index base = level();
  for (const Index b : booleans) phases_[b] = solution[b];
  reads += booleans.size();
  // Most calls meet no conflict, so the Booleans are taken as they come until the first one.
  const Index* untried = booleans.begin();
  bool has_candidates = false;
  const auto offer_all = [&] {
    candidates_ = {};
    for (const Index b : booleans) {
      is_asked_[b] = has_candidates = true;
      is_offered_[b] = false;
      offer(b);
    }
  };
  const auto next_boolean = [&] {
    if (has_candidates) return most_active();
    while (untried != booleans.end() && value(literal_of(*untried, true)) != 0) ++untried;
    return untried == booleans.end() ? -1 : *untried;
  };
  LubySequence restarts;
  Outcome outcome = kUnknown;
  for (std::int64_t until_restart = kConflictsPerRestart; outcome == kUnknown;) {
    if (!propagate()) {
      if (!resolve_conflict(base)) outcome = kUnsatisfiable;
      if (!has_candidates || candidates_.size() > 4 * booleans.size()) offer_all();
      --until_restart;
    } else if (until_restart <= 0) {
      backjump(base);
      forget_clauses();
      offer_all();
      until_restart = kConflictsPerRestart * restarts.next();
    } else if (const Index b = next_boolean(); b < 0) {
      for (const Index each : booleans) solution[each] = value(literal_of(each, true)) > 0;
      outcome = kSatisfiable;
    } else if (budget.is_spent(*this)) {
      break;
    } else {
      decide(literal_of(b, phases_[b]));
    }
  }
  for (size_t i = 0; has_candidates && i < booleans.size(); ++i) is_asked_[booleans[i]] = false;
  backtrack(base);
  return outcome;
}

void SatSolver::probe(Budget& budget) {
  for (Literal literal = 0; literal < values_.size() && !budget.is_spent(*this); ++literal) {
    if (value(literal) != 0) continue;
    decide(literal);
    for (bool has_failed = !propagate(); has_failed; has_failed = !propagate()) {
      if (!resolve_conflict(0)) throw ImpossibleEvidenceError();
    }
    backtrack(0);
  }
}

}  // namespace blockdai
