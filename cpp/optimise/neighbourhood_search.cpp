#include "optimise/neighbourhood_search.h"

#include <cstring>
#include <numeric>

#include "support/simd.h"

namespace blockdai {
namespace {

// Around a variable it frees 4, 8, 12 and then 16.
constexpr Index kStep = 4, kSizes = 4;
constexpr int kDiscrepancies = 2;
constexpr float kRounding = 2e-6f;  // of a sum of costs

using Costs = float __attribute__((vector_size(sizeof(float) * CostRows::kLanes), aligned(4)));

void add_row(float* sums, const float* row, Index width) {
  for (Index s = 0; s < width; s += CostRows::kLanes)
    *reinterpret_cast<Costs*>(sums + s) += *reinterpret_cast<const Costs*>(row + s);
}

float least_of(const float* row, Index width) {
  Costs least = *reinterpret_cast<const Costs*>(row);
  for (Index s = CostRows::kLanes; s < width; s += CostRows::kLanes) {
    const Costs next = *reinterpret_cast<const Costs*>(row + s);
    least = next < least ? next : least;
  }
  return std::min(std::min(std::min(least[0], least[4]), std::min(least[1], least[5])),
                  std::min(std::min(least[2], least[6]), std::min(least[3], least[7])));
}

float count_below(const float* row, Index width, float limit) {
  Costs count{};
  for (Index s = 0; s < width; s += CostRows::kLanes)
    count += *reinterpret_cast<const Costs*>(row + s) < limit ? Costs{} + 1 : Costs{};
  return ((count[0] + count[4]) + (count[1] + count[5])) +
         ((count[2] + count[6]) + (count[3] + count[7]));
}

}  // namespace

bool suits_neighbourhood_search(const FactorGraph& logs) {
  constexpr double kFewestStates = 4.5;  // as a geometric mean
  double sum = 0;
  for (const Index size : logs.cardinalities) sum += std::log(size / kFewestStates);
  return sum > 0;
}

NeighbourhoodSearch::NeighbourhoodSearch(const FactorGraph& logs, const CostRows& rows,
                                         std::uint64_t seed)
    : logs_(logs),
      rows_(rows),
      factors_of_(transpose(logs.scopes, logs.variable_count())),
      random_(seed),
      tries_(logs.variable_count(), -1),
      places_(logs.variable_count(), -1),
      pulls_(logs.variable_count()),
      slots_(logs.factor_count()) {
  for (const Index size : logs.cardinalities)
    width_ = std::max<size_t>(width_, CostRows::padded(size));
}

void NeighbourhoodSearch::run(std::vector<Index>& states, const Deadline& deadline) {
  constexpr size_t kMostShaken = 24;
  Pacer pacer(deadline);
  double score = logs_.log_score(states);
  std::vector<Index> next = states;
  const auto keep_if_no_worse = [&] {
    if (const double found = logs_.log_score(next); found >= score) states = next, score = found;
  };
  for (Index v = 0; v < logs_.variable_count(); ++v) wake(v);
  do {
    try {
      descend(next, pacer);
    } catch (...) {
      keep_if_no_worse();
      throw;
    }
    keep_if_no_worse();
    next = states;
    choose_free(static_cast<Index>(random_.below(states.size())),
                kStep + random_.below(kMostShaken - kStep));
    for (const Index v : free_) {
      next[v] = static_cast<Index>(random_.below(logs_.cardinalities[v]));
      wake(v);
    }
  } while (deadline.remaining() > 0);
}

void NeighbourhoodSearch::wake(Index v) {
  if (std::exchange(tries_[v], 0) < 0) awake_.push_back(v);
}

void NeighbourhoodSearch::descend(std::vector<Index>& states, Pacer& pacer) {
  trial_ = states;
  while (!awake_.empty()) {
    std::swap(awake_[random_.below(awake_.size())], awake_.back());
    const Index v = awake_.back();
    const size_t size = kStep * (1 + tries_[v]);
    if (++tries_[v] == kSizes) tries_[v] = -1, awake_.pop_back();
    move(v, size, states, pacer);
  }
}

// Each next variable is drawn by how costly its factors with those before it are.
void NeighbourhoodSearch::choose_free(Index first, size_t size) {
  for (const Index v : free_) places_[v] = -1;
  free_.clear();
  for (Index next = first;;) {
    places_[next] = static_cast<Index>(free_.size());
    free_.push_back(next);
    if (free_.size() == size) break;
    for (const Index f : factors_of_[next]) {
      for (const Index u : logs_.scopes[f]) {
        if (places_[u] >= 0) continue;
        if (pulls_[u] == 0) border_.push_back(u);
        pulls_[u] += rows_.strengths[f];
      }
    }
    if (border_.empty()) break;
    double sum = 0;
    for (const Index u : border_) sum += pulls_[u];
    sum *= random_.uniform();
    size_t i = 0;
    while (i + 1 < border_.size() && (sum -= pulls_[border_[i]]) > 0) ++i;
    count_ticks(16.0 * factors_of_[next].size() + 4.0 * border_.size());
    pulls_[next = border_[i]] = 0;
    border_[i] = border_.back();
    border_.pop_back();
  }
  for (const Index u : border_) pulls_[u] = 0;
  border_.clear();
}

// Fills the costs at depth 0 and the links, and returns the cost of the present states.
float NeighbourhoodSearch::set_up() {
  const auto count = static_cast<Index>(free_.size());
  costs_.resize((count + 1) * count * width_);
  std::fill_n(costs_.begin(), count * width_, 0.f);
  links_.truncate(0);
  unset_.clear();
  float present = 0;
  for (Index place = 0; place < count; ++place) {
    const Index v = free_[place], width = width_of(place);
    for (const Index f : factors_of_[v]) {
      const Indices scope = logs_.scopes[f];
      Index inside = 0, axis = 0;
      bool is_first = true;
      for (size_t a = 0; a < scope.size(); ++a) {
        if (scope[a] == v) axis = static_cast<Index>(a);
        inside += places_[scope[a]] >= 0;
        is_first &= places_[scope[a]] < 0 || places_[scope[a]] >= place;
      }
      const float* row = rows_.row(f, axis, trial_.data());
      if (is_first) present += row[trial_[v]];
      if (inside == 1) {
        add_row(costs(0, place), row, width);
        continue;
      }
      if (scope.size() == 2) {
        links_.values.push_back({f, -1, places_[scope[1 - axis]], rows_.first_row(f, 1 - axis)});
        continue;
      }
      if (is_first) slots_[f] = static_cast<Index>(unset_.size()), unset_.push_back(inside);
      links_.values.push_back({f, slots_[f], -1, nullptr});
    }
    links_.end_row();
    count_ticks(factors_of_[v].size() * (26 + width / 3.0));
  }
  return present;
}

void NeighbourhoodSearch::move(Index first, size_t size, std::vector<Index>& states, Pacer& pacer) {
  choose_free(first, size);
  const float present = vectorised([&] { return set_up(); });
  order_.resize(free_.size());
  std::iota(order_.begin(), order_.end(), 0);
  is_set_.assign(free_.size(), 0);
  least_.resize(free_.size());
  best_.clear();
  // Other states of the same cost are taken too, since plateaus are wide in constraint models.
  to_beat_ = present * (1 + kRounding) + 1e-20f;
  search(0, 0, kDiscrepancies, pacer);
  const bool has_gained = to_beat_ < present * (1 - 3 * kRounding);
  for (size_t place = 0; place < free_.size(); ++place) {
    const Index v = free_[place];
    if (!best_.empty() && std::exchange(states[v], best_[place]) != best_[place] && has_gained)
      wake(v);
    trial_[v] = states[v];
  }
}

// The position in `order_` of the variable with the fewest states left, or -1 if the
// lower bound leaves none. `slack` is what the bound leaves to spend.
Index NeighbourhoodSearch::most_constrained(size_t depth, float cost, float& slack) {
  for (size_t i = depth; i < order_.size(); ++i)
    cost += least_[order_[i]] = least_of(costs(depth, order_[i]), width_of(order_[i]));
  if ((slack = to_beat_ - cost) <= 0) return -1;
  auto chosen = static_cast<Index>(depth);
  float fewest = INFINITY;
  for (size_t i = depth; i < order_.size(); ++i) {
    const Index place = order_[i];
    const float left = count_below(costs(depth, place), width_of(place), least_[place] + slack);
    if (left < fewest) fewest = left, chosen = static_cast<Index>(i);
  }
  return chosen;
}

// Forward checking: a factor passes its costs to the last of its variables that has no state.
void NeighbourhoodSearch::assign(size_t depth, Index place) {
  std::memcpy(costs(depth + 1, 0), costs(depth, 0), sizeof(float) * free_.size() * width_);
  const Index state = trial_[free_[place]];
  for (const Link& link : links_[place]) {
    if (link.other >= 0) {
      const Index width = width_of(link.other);
      if (!is_set_[link.other])
        add_row(costs(depth + 1, link.other), link.rows + state * width, width);
      continue;
    }
    const Indices scope = logs_.scopes[link.factor];
    for (size_t a = 0; unset_[link.slot] == 1 && a < scope.size(); ++a) {
      if (const Index last = places_[scope[a]]; last >= 0 && !is_set_[last])
        add_row(costs(depth + 1, last), rows_.row(link.factor, a, trial_.data()), width_of(last));
    }
  }
}

void NeighbourhoodSearch::search(size_t depth, float cost, int discrepancies, Pacer& pacer) {
  if (depth == free_.size()) {
    if (cost >= to_beat_) return;
    to_beat_ = cost * (1 - kRounding);
    best_.clear();
    for (const Index v : free_) best_.push_back(trial_[v]);
    return;
  }
  pacer.did(130 + (free_.size() - depth) * width_);
  float slack = 0;
  const Index chosen = vectorised([&] { return most_constrained(depth, cost, slack); });
  if (chosen < 0) return;
  std::swap(order_[depth], order_[chosen]);
  const Index place = order_[depth], size = logs_.cardinalities[free_[place]];
  const float of_others = to_beat_ - slack - least_[place];
  const auto count_unset = [&](int change) {
    is_set_[place] = change < 0;
    for (const Link& link : links_[place]) {
      if (link.other < 0) unset_[link.slot] += change;
    }
  };
  count_unset(-1);
  float* own = costs(depth, place);
  for (; discrepancies >= 0; --discrepancies) {
    const float least = least_of(own, width_of(place));
    if (of_others + least >= to_beat_) break;
    auto state = static_cast<Index>(random_.below(size));  // so that ties fall at random
    while (own[state] != least) state = state + 1 < size ? state + 1 : 0;
    own[state] = CostRows::kNever;
    trial_[free_[place]] = state;
    vectorised([&] { assign(depth, place); });
    search(depth + 1, cost + least, discrepancies, pacer);
  }
  count_unset(1);
}

}  // namespace blockdai
