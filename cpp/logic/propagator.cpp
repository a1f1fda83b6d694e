#include "logic/propagator.h"

#include <algorithm>

namespace blockdai {

Propagator::Propagator(const Formula& formula, double max_memory)
    : formula_(formula),
      values_(2 * formula.owners.size()),
      levels_(formula.owners.size()),
      watches_(values_.size()),
      reasons_(levels_.size()),
      parities_(formula, std::min(max_memory / 2, 4e6)),
      explanations_(parities_.empty() ? 0 : levels_.size()),
      most_learned_words_(std::min(max_memory / 32, 1e9)) {
  const Rows<Literal>& hard = formula.hard;
  pairs_ = Rows<Literal>::collect(2 * formula.boolean_count(), [&](auto emit) {
    for (Index c = 0; c < hard.size(); ++c) {
      for (size_t i = 0; hard[c].size() == 2 && i < 2; ++i) emit(hard[c][i], hard[c][1 - i]);
    }
  });
  for (Index c = 0; c < hard.size(); ++c) {
    const Span<const Literal> clause = hard[c];
    if (clause.size() > 2) watch(store(clause, 0));
    if (clause.size() > 1) continue;
    if (clause.empty() || value(clause[0]) < 0) throw ImpossibleEvidenceError();
    if (value(clause[0]) == 0) assign(clause[0], {});
  }
  first_learned_ = clauses_.size();
  if (!propagate()) throw ImpossibleEvidenceError();
}

std::uint32_t Propagator::store(Span<const Literal> clause, std::uint32_t glue) {
  const auto place = static_cast<std::uint32_t>(clauses_.size());
  clauses_.insert(clauses_.end(), {static_cast<std::uint32_t>(clause.size()), glue});
  clauses_.insert(clauses_.end(), clause.begin(), clause.end());
  return place;
}

void Propagator::watch(std::uint32_t clause) {
  if (clauses_[clause] < 2) return;
  const Literal* literals = &clauses_[clause + kHeader];
  watches_[literals[0]].push_back({clause, literals[1]});
  watches_[literals[1]].push_back({clause, literals[0]});
}

Propagator::Reason Propagator::learn(Span<const Literal> clause, std::uint32_t glue) {
  const std::uint32_t place = store(clause, glue);
  watch(place);
  ++learned_count_;
  if (clause.size() == 1) learned_units_.push_back(clause[0]);
  return {Reason::kClause, place};
}

void Propagator::assign(Literal literal, Reason reason) {
  values_[literal] = 1;
  values_[negated(literal)] = -1;
  levels_[boolean_of(literal)] = level();
  reasons_[boolean_of(literal)] = reason;
  trail_.push_back(literal);
}

void Propagator::decide(Literal literal) {
  if (level() == 0) std::erase_if(learned_units_, [&](Literal unit) { return value(unit) > 0; });
  level_starts_.push_back(trail_.size());
  assign(literal, {});
  // A unit that was learned above level 0 is undone with its level, though it always holds.
  for (const Literal unit : learned_units_) {
    if (value(unit) != 0) continue;
    assign(unit, {});
    levels_[boolean_of(unit)] = 0;
  }
}

void Propagator::backtrack(Index to) {
  if (to >= level()) return;
  propagated_ = level_starts_[to];
  for (size_t i = propagated_; i < trail_.size(); ++i)
    values_[trail_[i]] = values_[negated(trail_[i])] = 0;
  trail_.resize(propagated_);
  level_starts_.resize(to);
}

Span<const Literal> Propagator::causes(Index boolean) const {
  const Reason& reason = reasons_[boolean];
  if (reason.kind == Reason::kDecision) return {};
  if (reason.kind == Reason::kPair) return {&reason.data, 1};
  if (reason.kind == Reason::kParity) return explanations_[boolean];
  return {clauses_.data() + reason.data + kHeader + 1, clauses_[reason.data] - 1};
}

bool Propagator::imply_by_pair(Literal implied, Literal falsified) {
  if (value(implied) == 0) assign(implied, {Reason::kPair, falsified});
  if (value(implied) > 0) return true;
  false_pair_[0] = implied;
  false_pair_[1] = falsified;
  conflict_ = {false_pair_, 2};
  return false;
}

bool Propagator::propagate() {
  do {
    while (propagated_ < trail_.size()) {
      const Literal falsified = negated(trail_[propagated_++]);
      reads += 4 + pairs_[falsified].size() + 2 * watches_[falsified].size();
      for (const Literal implied : pairs_[falsified]) {
        if (value(implied) <= 0 && !imply_by_pair(implied, falsified)) return false;
      }
      if (falsified % 2) {  // a true indicator rules out the other states of its variable
        const Index own = boolean_of(falsified), v = formula_.owners[own];
        for (Index b = formula_.firsts[v]; b < formula_.firsts[v + 1]; ++b) {
          if (b != own && !imply_by_pair(literal_of(b, false), falsified)) return false;
        }
      }
      if (!visit_watches(falsified)) return false;
    }
    if (!parities_.empty() && !propagate_parities()) return false;
  } while (propagated_ < trail_.size());
  return true;
}

// Each clause that watched the literal finds another that is not false, or else forces its last.
bool Propagator::visit_watches(Literal falsified) {
  std::vector<Watch>& watches = watches_[falsified];
  auto kept = watches.begin();
  for (auto next = kept; next != watches.end();) {
    const Watch watch = *next++;
    if (value(watch.blocker) > 0) {
      *kept++ = watch;
      continue;
    }
    Literal *const literals = &clauses_[watch.clause + kHeader], *const end =
                                                                     literals +
                                                                     clauses_[watch.clause];
    const Literal other = literals[0] ^ literals[1] ^ falsified;
    if (value(other) > 0) {
      *kept++ = {watch.clause, other};
      continue;
    }
    literals[0] = other;
    literals[1] = falsified;
    Literal* open = literals + 2;
    while (open != end && value(*open) < 0) ++open;
    reads += open - literals;
    if (open != end) {
      std::swap(literals[1], *open);
      watches_[literals[1]].push_back({watch.clause, other});
      continue;
    }
    *kept++ = {watch.clause, other};
    if (value(other) == 0) {
      assign(other, {Reason::kClause, watch.clause});
      continue;
    }
    conflict_ = {literals, clauses_[watch.clause]};
    watches.erase(kept, next);
    return false;
  }
  watches.erase(kept, watches.end());
  return true;
}

bool Propagator::propagate_parities() {
  const Rows<Literal>& implied = parities_.implications(values_, reads);
  for (Index c = 0; c < implied.size(); ++c) {
    const Span<const Literal> clause = conflict_ = implied[c];
    if (clause.empty() || value(clause[0]) < 0) return false;
    explanations_[boolean_of(clause[0])].assign(clause.begin() + 1, clause.end());
    assign(clause[0], {Reason::kParity, 0});
  }
  return true;
}

// Clauses of low glue predict later conflicts best (Audemard and Simon, 2009).
void Propagator::forget_clauses() {
  constexpr size_t kGrowth = 200;
  if (learned_count_ < most_learned_ && clauses_.size() - first_learned_ < most_learned_words_)
    return;
  most_learned_ += kGrowth;
  const std::vector<std::uint32_t> old(clauses_.begin() + first_learned_, clauses_.end());
  std::vector<std::uint32_t> places;  // in `old`, the newest first among equals
  for (std::uint32_t place = 0; place < old.size(); place += kHeader + old[place])
    places.push_back(place);
  std::sort(places.begin(), places.end(), [&](std::uint32_t a, std::uint32_t b) {
    return std::pair(old[a + 1], b) < std::pair(old[b + 1], a);
  });
  clauses_.resize(first_learned_);
  for (std::vector<Watch>& watches : watches_)
    std::erase_if(watches, [&](Watch watch) { return watch.clause >= first_learned_; });
  std::vector<std::pair<Index, std::uint32_t>> moved_reasons;
  learned_count_ = 0;
  for (size_t rank = 0; rank < places.size(); ++rank) {
    const std::uint32_t place = places[rank];
    const Span<const Literal> clause(&old[place + kHeader], old[place]);
    const Reason reason = reasons_[boolean_of(clause[0])];
    const bool is_reason = value(clause[0]) > 0 && reason.kind == Reason::kClause &&
                           reason.data == first_learned_ + place;
    if (!is_reason && 2 * rank >= places.size()) continue;
    const std::uint32_t kept = store(clause, old[place + 1]);
    watch(kept);
    learned_count_ += !is_reason;
    if (is_reason) moved_reasons.emplace_back(boolean_of(clause[0]), kept);
  }
  for (const auto& [boolean, place] : moved_reasons) reasons_[boolean].data = place;
  reads += watches_.size() + old.size();
}

}  // namespace blockdai
