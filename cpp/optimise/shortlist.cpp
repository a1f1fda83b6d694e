#include "optimise/shortlist.h"

#include "support/random.h"

namespace blockdai {
namespace {

// Zobrist (1970): the hash of an assignment is the XOR of these, so a change updates it at once.
std::uint64_t hash_of(Index v, Index state) { return mix(mix(v), state); }

std::uint64_t hash_of(Indices states) {
  std::uint64_t hash = 0;
  for (size_t v = 0; v < states.size(); ++v) hash ^= hash_of(static_cast<Index>(v), states[v]);
  return hash;
}

}  // namespace

Shortlist::Shortlist(const FactorGraph& graph, Flags is_summed, size_t count)
    : graph_(graph),
      is_summed_(is_summed),
      count_(count),
      factors_of_(transpose(graph.scopes, graph.variable_count())) {}

void Shortlist::add(Assignment found) {
  for (size_t v = 0; v < is_summed_.size(); ++v) found.states[v] *= !is_summed_[v];
  if (found.log_score > -kInfinity && hashes_.insert(hash_of(found.states)).second)
    keep(std::move(found));
}

void Shortlist::keep(Assignment found) {
  if (found.log_score <= score_to_beat()) return;
  if (missing() == 0) ranks_.erase(std::prev(ranks_.end()));
  ranks_.emplace(found.log_score, known_.size());
  unexplored_.emplace(found.log_score, known_.size());
  known_.push_back(std::move(found));
}

double Shortlist::score_to_beat() const {
  return missing() > 0 ? -kInfinity : ranks_.rbegin()->first;
}

std::vector<Assignment> Shortlist::take() {
  std::vector<Assignment> members;
  for (const auto& [score, position] : ranks_) members.push_back(std::move(known_[position]));
  return members;
}

void Shortlist::explore(const Deadline& deadline) {
  while (is_summed_.empty()) {
    deadline.check();
    const bool is_late = deadline.remaining() <= 0;
    if (!unexplored_.empty() && unexplored_.begin()->first >= score_to_beat() &&
        (!is_late || waiting_.size() < missing())) {
      look_around(unexplored_.extract(unexplored_.begin()).mapped(), deadline);
      continue;
    }
    if (waiting_.empty() || waiting_.begin()->first <= score_to_beat()) return;
    const Neighbour neighbour = waiting_.extract(waiting_.begin()).mapped();
    std::vector<Index> states = known_[neighbour.of].states;
    for (const auto [v, state] : {neighbour.first, neighbour.second}) states[v] = state;
    const double score = graph_.log_score(states);
    keep({std::move(states), score});
  }
}

// Adds to the gains of factor f's variables what f gains if that variable alone changes its state.
void Shortlist::add_gains(Index f, Index except, std::vector<Index>& states, int sign,
                          Rows<Sum>& gains, Pacer& pacer) const {
  const double present = graph_.log_value(f, states);
  for (const Index v : graph_.scopes[f]) {
    if (v == except) continue;
    const Index own = states[v];
    for (states[v] = 0; states[v] < graph_.cardinalities[v]; ++states[v]) {
      if (states[v] == own) continue;
      gains[v][states[v]].add(graph_.log_value(f, states), sign);
      gains[v][states[v]].add(present, -sign);
    }
    states[v] = own;
    pacer.did(graph_.cardinalities[v] * (8 + 2 * graph_.scopes[f].size()));
  }
}

void Shortlist::look_around(size_t member, const Deadline& deadline) {
  const Assignment& from = known_[member];
  std::vector<Index> states = from.states;
  const std::uint64_t hash = hash_of(states);
  const auto hash_change = [&](Change c) {
    return hash_of(c.v, from.states[c.v]) ^ hash_of(c.v, c.state);
  };
  const auto for_each_change = [&](Index v, auto visit) {
    for (Index s = 0; s < graph_.cardinalities[v]; ++s) {
      if (s != from.states[v]) visit(Change{v, s});
    }
  };
  Pacer pacer(deadline);
  Rows<Sum> gains = Rows<Sum>::with_sizes(graph_.cardinalities);
  for (Index f = 0; f < graph_.factor_count(); ++f) add_gains(f, -1, states, 1, gains, pacer);
  for (Index v = 0; v < graph_.variable_count(); ++v) {
    for_each_change(v, [&](Change c) {
      if (const Sum gain = gains[v][c.state]; gain.zeros == 0)
        propose({member, c, c, hash ^ hash_change(c)}, from.log_score + gain.finite);
    });
  }

  // Two variables that share no factor are reached one after the other.
  Rows<Sum> extra = Rows<Sum>::with_sizes(graph_.cardinalities);  // given the first change
  const auto propose_pair = [&](Change first, Change second) {
    const Sum a = gains[first.v][first.state], b = gains[second.v][second.state],
              c = std::exchange(extra[second.v][second.state], {});
    if (second.v > first.v && a.zeros + b.zeros + c.zeros == 0)
      propose({member, first, second, hash ^ hash_change(first) ^ hash_change(second)},
              from.log_score + a.finite + b.finite + c.finite);
  };
  std::vector<Index> partners;
  for (Index v = 0; v < graph_.variable_count(); ++v) {
    if (deadline.remaining() <= 0 && waiting_.size() >= missing()) return;
    partners.clear();
    for (const Index f : factors_of_[v])
      partners.insert(partners.end(), graph_.scopes[f].begin(), graph_.scopes[f].end());
    std::ranges::sort(partners);
    partners.erase(std::unique(partners.begin(), partners.end()), partners.end());
    for_each_change(v, [&](Change first) {
      for (const int sign : {1, -1}) {
        states[v] = sign > 0 ? first.state : from.states[v];
        for (const Index f : factors_of_[v]) add_gains(f, v, states, sign, extra, pacer);
      }
      for (const Index u : partners)
        for_each_change(u, [&](Change second) { propose_pair(first, second); });
    });
  }
}

void Shortlist::propose(Neighbour neighbour, double score) {
  const bool is_full = waiting_.size() == count_;
  if (!(score > score_to_beat()) || (is_full && score <= waiting_.rbegin()->first)) return;
  count_ticks(200);
  if (!hashes_.insert(neighbour.hash).second) return;
  if (is_full) hashes_.erase(waiting_.extract(std::prev(waiting_.end())).mapped().hash);
  waiting_.emplace(score, neighbour);
}

}  // namespace blockdai
