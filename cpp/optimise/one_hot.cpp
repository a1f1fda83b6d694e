#include "optimise/one_hot.h"
#include <array>

namespace blockdai {

OneHotSearch::OneHotSearch(const IsingForm& model, double max_memory) {
  constexpr double kLargestDense = 4e7;
  const Index count = model.ground();
  for (Index v = 0; v < count; ++v) {
    double& gain = gains_.emplace_back(2 * model.couplings[v]);
    for (const auto [u, edge] : model.links[v]) {
      if (u == count) continue;
      gain -= 2 * model.couplings[edge];
      neighbours_.values.push_back({.variable = u, .coupling = 4 * model.couplings[edge]});
    }
    neighbours_.end_row();
  }
  find_groups();
  if (!is_suited_) return;
  if (1.0 * sizeof(float) * count * count < std::min(kLargestDense, max_memory / 4))
    dense_.resize(size_t{1} * count * count);
  for (Index v = 0; v < count; ++v) {
    for (Neighbour& other : neighbours_[v]) {
      if (!dense_.empty())
        dense_[size_t{1} * v * count + other.variable] = static_cast<float>(other.coupling);
      other.is_rival = exclude(v, other) && group_of_[other.variable] != group_of_[v];
      if (other.is_rival) rivals_.values.emplace_back(group_of_[other.variable], other.variable);
    }
    rivals_.end_row();
    std::sort(rivals_[v].begin(), rivals_[v].end());
  }
}

// Having both on costs about all that the second would gain.
bool OneHotSearch::exclude(Index v, const Neighbour& other) const {
  constexpr double kNearlyAll = 0.7;
  const double larger = std::max(gains_[v], gains_[other.variable]);
  return larger > 0 && -other.coupling >= kNearlyAll * larger;
}

// Covers the variables with cliques of exclusions. A cell of a permutation matrix is in two, its
// row and its column; once one row is taken, the other rows are the heavier.
void OneHotSearch::find_groups() {
  constexpr int kTries = 3;
  const auto count = static_cast<Index>(gains_.size());
  group_of_.assign(count, -1);
  std::vector<Index> links(count), clique, best;  // `links` counts the members that exclude each
  Index in_large = 0;
  for (Index v = 0; v < count; ++v) {
    if (group_of_[v] >= 0) continue;
    std::vector<std::pair<double, Index>> candidates;
    for (const Neighbour& other : neighbours_[v]) {
      if (group_of_[other.variable] < 0 && exclude(v, other))
        candidates.emplace_back(other.coupling, other.variable);
    }
    std::sort(candidates.begin(), candidates.end());
    best.clear();
    double heaviest = 0;
    for (int tries = 0; tries < kTries && !candidates.empty(); ++tries) {
      const auto count_links = [&](Index u, int change) {
        for (const Neighbour& other : neighbours_[u])
          links[other.variable] += change * exclude(u, other);
      };
      double weight = 0;
      clique.clear();
      for (const auto& [coupling, u] : candidates) {
        if (links[u] < std::ssize(clique)) continue;
        clique.push_back(u);
        count_links(u, 1);
        weight -= coupling;
      }
      for (const Index u : clique) count_links(u, -1);
      std::erase_if(candidates, [&](const auto& each) { return contains(clique, each.second); });
      if (weight > heaviest) heaviest = weight, best = clique;
    }
    best.push_back(v);
    for (const Index u : best) group_of_[u] = groups_;
    ++groups_;
    if (best.size() >= 3) in_large += static_cast<Index>(best.size());
  }
  is_suited_ = 2 * in_large > count;
}

double OneHotSearch::coupling(Index u, Index v) const {
  if (!dense_.empty()) return dense_[gains_.size() * u + v];
  const auto found =
      std::partition_point(neighbours_[u].begin(), neighbours_[u].end(),
                           [&](const Neighbour& other) { return other.variable < v; });
  return found != neighbours_[u].end() && found->variable == v ? found->coupling : 0;
}

// An assignment with at most one variable on in each group.
class OneHotSearch::Walk {
 public:
  // Variables to turn on and off in turn, beginning with one to turn on; -1 stands for none.
  using Move = std::array<Index, 4>;

  explicit Walk(const OneHotSearch& search)
      : on(search.groups_, -1),
        search_(search),
        slopes_(search.gains_),
        rivals_on_(slopes_.size()) {}

  Move propose(Random& random) const {
    const std::uint64_t bits = random.next();
    const auto v = static_cast<Index>((bits >> 32) * slopes_.size() >> 32);
    const Index old = on[search_.group_of_[v]];
    if (old == v) return {-1, v, -1, -1};
    if (old < 0 || rivals_on_[v].count != 1 || bits % 8 == 0) return {v, old, -1, -1};
    // The one rival in the way takes the place that is freed.
    const Index rival = rivals_on_[v].sum, group = search_.group_of_[rival];
    const auto others = search_.rivals_[old];
    const auto found = std::lower_bound(others.begin(), others.end(), std::pair(group, 0));
    const bool has_place = found != others.end() && found->first == group && found->second != rival;
    return {v, old, has_place ? found->second : -1, rival};
  }

  double gain_of(const Move& move) const {
    double gain = 0;
    for (size_t a = 0; a < move.size(); ++a) {
      if (move[a] < 0) continue;
      double slope = slopes_[move[a]];
      for (size_t b = 0; b < a; ++b)
        slope += move[b] < 0 ? 0 : sign(b) * search_.coupling(move[b], move[a]);
      gain += sign(a) * slope;
    }
    return gain;
  }

  void make(const Move& move) {
    for (size_t a = move.size(); a-- > 0;) {
      if (move[a] < 0) continue;
      count_ticks(2.5 * search_.neighbours_[move[a]].size());
      score += sign(a) * slopes_[move[a]];
      on[search_.group_of_[move[a]]] = sign(a) > 0 ? move[a] : -1;
      for (const Neighbour& other : search_.neighbours_[move[a]]) {
        slopes_[other.variable] += sign(a) * other.coupling;
        rivals_on_[other.variable].count += sign(a) * other.is_rival;
        rivals_on_[other.variable].sum ^= move[a] * other.is_rival;
      }
    }
  }

  std::vector<Index> on;  // in each group, or -1
  double score = 0;

 private:
  struct Rivals {
    Index count = 0, sum = 0;  // an exclusive or, so that it names the rival if there is one
  };
  static int sign(size_t place) { return place % 2 ? -1 : 1; }

  const OneHotSearch& search_;
  std::vector<double> slopes_;  // what turning each variable on would gain
  std::vector<Rivals> rivals_on_;
};

std::vector<Index> OneHotSearch::run(Random& random, const Deadline& deadline) const {
  constexpr double kHottest = 0.3, kCooling = 0.04;  // the first is of a typical loss
  constexpr int kMovesPerLook = 1000;
  const Countdown countdown(deadline);
  Walk walk(*this);
  std::vector<double> losses{1e-300};
  for (size_t i = 0; i < 10 * gains_.size(); ++i) {
    const Walk::Move move = walk.propose(random);
    const double gain = walk.gain_of(move);
    if (gain > 0) walk.make(move);
    if (gain < 0 && i > 8 * gains_.size()) losses.push_back(-gain);
  }
  const auto typical = losses.begin() + 2 * losses.size() / 5;
  std::nth_element(losses.begin(), typical, losses.end());
  std::vector<Index> best = walk.on;
  double best_score = walk.score;
  for (double done = 0; done < 1; done = countdown.share_done()) {
    count_ticks(20 * kMovesPerLook);
    deadline.check();
    const double temperature = kHottest * *typical * std::pow(kCooling, done);
    for (int i = 0; i < kMovesPerLook; ++i) {
      const Walk::Move move = walk.propose(random);
      const double gain = walk.gain_of(move);
      if (gain < 0 && (gain < -15 * temperature || gain < temperature * std::log(random.uniform())))
        continue;
      walk.make(move);
      if (walk.score > best_score) best_score = walk.score, best = walk.on;
    }
  }
  std::vector<Index> states(gains_.size());
  for (const Index v : best) {
    if (v >= 0) states[v] = 1;
  }
  return states;
}

}  // namespace blockdai
