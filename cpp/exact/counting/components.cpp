#include "exact/counting/components.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "support/random.h"

namespace blockdai {
namespace {

ComponentKey code_of(std::uint64_t item) {
  const std::uint64_t low = mix(mix(item), 1);
  return {low, mix(low, ~item)};
}

}  // namespace

Components::Components(const Formula& formula, SatSolver& solver)
    : formula_(formula), solver_(solver), clauses_(formula.soft), booleans_(formula.owners.size()) {
  std::vector<Index> pairs;
  std::vector<Literal> open;
  for (Index c = 0; c < formula.hard.size(); ++c) {
    const Span<const Literal> clause = formula.hard[c];
    if (std::any_of(clause.begin(), clause.end(), [&](Literal l) { return solver.value(l) > 0; }))
      continue;
    open.clear();
    std::copy_if(clause.begin(), clause.end(), std::back_inserter(open),
                 [&](Literal literal) { return solver.value(literal) == 0; });
    if (open.size() > 2) clauses_.push_back(open);
    if (open.size() == 2) pairs.insert(pairs.end(), {boolean_of(open[0]), boolean_of(open[1])});
  }
  const Index count = formula.boolean_count();
  neighbours_ = Rows<Index>::collect(count, [&](auto emit) {
    for (size_t i = 0; i < pairs.size(); ++i) emit(pairs[i], pairs[i ^ 1]);
  });
  clauses_of_ = Rows<Index>::collect(count, [&](auto emit) {
    for (Index c = 0; c < clauses_.size(); ++c) {
      for (const Literal literal : clauses_[c]) emit(boolean_of(literal), c);
    }
  });
  soft_clauses_of_ = Rows<Index>::collect(2 * count, [&](auto emit) {
    for (Index c = 0; c < formula.soft.size(); ++c) {
      for (const Literal literal : formula.soft[c]) emit(literal, c);
    }
  });
  clause_visits_.resize(clauses_.size());
  for (Index b = 0; b < count; ++b) nodes_.push_back({.code = code_of(2 * b)});
  std::iota(booleans_.begin(), booleans_.end(), 0);
}

Rows<Index> Components::scopes() const {
  Rows<Index> scopes;
  for (Index b = 0; b < neighbours_.size(); ++b) {
    for (const Index other : neighbours_[b]) {
      if (other > b) scopes.push_back(std::array{b, other});
    }
  }
  for (Index c = 0; c < clauses_.size(); ++c) {
    const Span<const Literal> clause = clauses_[c];
    if (std::any_of(clause.begin(), clause.end(), [&](Literal l) { return solver_.value(l) > 0; }))
      continue;
    for (const Literal literal : clause) {
      if (solver_.value(literal) == 0) scopes.values.push_back(boolean_of(literal));
    }
    scopes.end_row();
  }
  return scopes;
}

void Components::pay_for(Literal literal) {
  split_.set.push_back(literal);
  split_.log_weight += formula_.literal_logs[literal];
  for (const Index c : soft_clauses_of_[negated(literal)]) {
    const Span<Literal> clause = clauses_[c];
    solver_.reads += 2;
    if (std::all_of(clause.begin(), clause.end(),
                    [&](Literal l) { return solver_.value(l) < 0; }) &&
        std::exchange(clause_visits_[c], visit_) != visit_)
      split_.log_weight += formula_.soft_logs[c];
  }
}

// Breadth-first search, which appends the component to found_.
ComponentKey Components::grow(Index first) {
  const std::int8_t* const values = solver_.values();
  const std::uint32_t visit = visit_;
  const auto reach = [&](Index b) {
    if (Node& node = nodes_[b]; node.visit != visit) {
      node.visit = visit;
      node.occurrences = 0;
      found_.push_back(b);
    }
    ++nodes_[b].occurrences;
  };
  ComponentKey key;
  size_t head = found_.size(), reads = 0;
  for (reach(first); head < found_.size(); ++head) {
    const Index b = found_[head];
    key ^= nodes_[b].code;
    reads += 4 + neighbours_[b].size() + clauses_of_[b].size();
    for (const Index other : neighbours_[b]) {
      if (values[2 * other] == 0) reach(other);
    }
    for (const Index c : clauses_of_[b]) {
      if (std::exchange(clause_visits_[c], visit) == visit) continue;
      const Span<Literal> clause = clauses_[c];
      int highest = -1, lowest = 0;
      for (const Literal* literal = clause.begin(); highest < 1 && literal != clause.end();
           ++literal) {
        highest = std::max<int>(highest, values[*literal]);
        lowest |= values[*literal];
      }
      reads += 2 * clause.size();
      if (highest > 0) continue;
      // A clause that is whole follows from its Booleans being in the component.
      if (lowest < 0) key ^= code_of(2 * c + 1);
      for (const Literal literal : clause) {
        if (values[literal] == 0) reach(boolean_of(literal));
      }
    }
  }
  solver_.reads += reads;
  return key;
}

const Components::Split& Components::split(Component component) {
  if (++visit_ == 0) {  // it has wrapped around
    std::fill(clause_visits_.begin(), clause_visits_.end(), 0);
    for (Node& node : nodes_) node.visit = 0;
    visit_ = 1;
  }
  split_.set.clear();
  split_.lone.clear();
  split_.parts.clear();
  split_.log_weight = 0;
  found_.clear();
  solver_.reads += 20 + component.size();
  for (const Index b : booleans(component)) {
    if (const int value = solver_.value(literal_of(b, true))) {
      pay_for(literal_of(b, value > 0));
    } else if (nodes_[b].visit != visit_) {
      const auto start = component.begin + static_cast<Index>(found_.size());
      const Component part{start, 0, grow(b)};
      if (nodes_[b].occurrences > 1) {
        split_.parts.push_back(part);
        split_.parts.back().end = component.begin + static_cast<Index>(found_.size());
      } else {
        split_.lone.push_back(b);
        found_.pop_back();
      }
    }
  }
  found_.insert(found_.end(), split_.lone.begin(), split_.lone.end());
  for (const Literal literal : split_.set) found_.push_back(boolean_of(literal));
  std::copy(found_.begin(), found_.end(), booleans_.begin() + component.begin);
  return split_;
}

}  // namespace blockdai
