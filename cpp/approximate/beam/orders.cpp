#include "approximate/beam/orders.h"

#include <numeric>
#include <queue>

#include "support/random.h"

namespace blockdai {
namespace {

using Order = std::vector<Index>;

// The positions of `keys`, from that of the least.
template <class Keys>
Order sorted_by(const Keys& keys) {
  Order order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return keys[a] < keys[b]; });
  return order;
}

// Orders of factors, and from them of variables.
class OrderSearch {
 public:
  explicit OrderSearch(const FactorGraph& graph) : graph_(graph) {
    std::vector<Index> uses(graph.variable_count());
    for (const Index v : graph.scopes.values) ++uses[v];
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      if (scope.size() == 1) continue;
      factors_.push_back(f);
      scopes_.push_back(scope);
      // A variable that is nowhere else absorbs what its factor says, so that factor is no guide.
      guides_.push_back(
          std::none_of(scope.begin(), scope.end(), [&](Index v) { return uses[v] == 1; }));
    }
    factors_of_ = transpose(scopes_, graph.variable_count());
  }

  Index size() const { return scopes_.size(); }

  // Always closes the open factor that lacks the fewest variables, or without `is_greedy` the one
  // that has been open longest.
  Order grown_from(Index first, bool is_greedy) const {
    std::vector<Index> lacking(size()), opened(size(), -1);
    std::vector<bool> is_placed(graph_.variable_count()), is_closed(size());
    std::priority_queue<std::tuple<bool, Index, Index, Index>> open;
    Index clock = 0;
    const auto offer = [&](Index f) {
      if (opened[f] < 0) opened[f] = clock++;
      open.emplace(guides_[f], is_greedy ? -lacking[f] : 0, -opened[f], f);
    };
    for (Index f = 0; f < size(); ++f) lacking[f] = static_cast<Index>(scopes_[f].size());
    Order order;
    for (offer(first); !open.empty();) {
      const Index f = std::get<3>(open.top());
      open.pop();
      if (is_closed[f]) continue;
      is_closed[f] = true;
      order.push_back(f);
      for (const Index v : scopes_[f]) {
        if (is_placed[v]) continue;
        is_placed[v] = true;
        for (const Index g : factors_of_[v]) --lacking[g], offer(g);
      }
    }
    return order;
  }

  // Moves each factor to the mean place of its neighbours, which straightens the front: FORCE
  // (Aloul, Markov and Sakallah, 2003).
  Order smoothed(Order order, int rounds) const {
    std::vector<double> places(size()), centres(graph_.variable_count());
    for (; rounds > 0; --rounds) {
      for (Index i = 0; i < std::ssize(order); ++i) places[order[i]] = i;
      for (Index v = 0; v < factors_of_.size(); ++v) {
        double sum = 0, count = 1e-9;
        for (const Index f : factors_of_[v]) {
          const double weight = guides_[f] ? 1 : 1e-3;
          sum += weight * places[f];
          count += weight;
        }
        centres[v] = sum / count;
      }
      for (Index f = 0; f < size(); ++f) {
        places[f] = 0;
        for (const Index v : scopes_[f]) places[f] += centres[v] / scopes_[f].size();
      }
      order = sorted_by(places);
    }
    return order;
  }

  // Closes the factors in turn. Within one, the variables whose other factors close soonest go
  // first, and one that is in no other factor goes last.
  Order variables_of(const Order& order) const {
    std::vector<Index> places(size(), size());
    for (Index i = 0; i < std::ssize(order); ++i)
      places[order[i]] = i + (guides_[order[i]] ? 0 : size());
    std::vector<std::pair<Index, Index>> keys(graph_.variable_count(), {2 * size(), 0});
    for (Index v = 0; v < factors_of_.size(); ++v) {
      for (const Index f : factors_of_[v])
        keys[v] = {std::min(keys[v].first, places[f]),
                   std::max(keys[v].second, places[f] % size())};
      if (factors_of_[v].size() == 1) keys[v].second = size();
    }
    return eagerly(sorted_by(keys));
  }

  // Moves forward each variable that is all that its factors lack.
  Order eagerly(const Order& given) const {
    std::vector<Index> lacking, waiting;
    for (Index f = 0; f < size(); ++f) lacking.push_back(static_cast<Index>(scopes_[f].size()));
    std::vector<bool> is_placed(given.size());
    Order order;
    for (const Index next : given) {
      for (waiting = {next}; !waiting.empty();) {
        const Index v = waiting.back();
        waiting.pop_back();
        if (is_placed[v]) continue;
        is_placed[v] = true;
        order.push_back(v);
        for (const Index f : factors_of_[v]) {
          if (--lacking[f] != 1) continue;
          const Index last = *std::find_if(scopes_[f].begin(), scopes_[f].end(),
                                           [&](Index u) { return !is_placed[u]; });
          const Indices own = factors_of_[last];
          if (std::all_of(own.begin(), own.end(), [&](Index g) { return lacking[g] == 1; }))
            waiting.push_back(last);
        }
      }
    }
    return order;
  }

  double cost(const Order& order) const {
    std::vector<double> placed(size()), all(size());  // the bits of each factor's variables
    for (Index f = 0; f < size(); ++f) {
      for (const Index v : scopes_[f]) all[f] += std::log2(graph_.cardinalities[v]);
    }
    const auto bits = [&](Index f) {
      return std::clamp(std::min(placed[f], all[f] - placed[f]), 0.0,
                        graph_.is_table(factors_[f]) ? kInfinity : 1);
    };
    double open = 0, sum = 0;
    for (const Index v : order) {
      for (const Index f : factors_of_[v]) {
        open -= bits(f);
        placed[f] += std::log2(graph_.cardinalities[v]);
        open += bits(f);
      }
      sum += open;
    }
    return sum;
  }

 private:
  const FactorGraph& graph_;
  std::vector<Index> factors_;  // those over several variables
  Rows<Index> scopes_, factors_of_;
  std::vector<bool> guides_;
};

}  // namespace

std::vector<Order> beam_orders(const FactorGraph& graph, Indices ranks, const Deadline& deadline) {
  constexpr double kEdgesInAll = 1e5;
  constexpr int kRounds = 12;
  const OrderSearch search(graph);
  std::vector<Order> orders{search.eagerly(sorted_by(std::vector<Index>(graph.variable_count())))};
  if (!ranks.empty()) orders.push_back(search.eagerly(sorted_by(ranks)));
  Random random(0);
  const double starts = std::clamp(kEdgesInAll / graph.scopes.values.size(), 1.0, 16.0);
  for (int start = 0; start < starts && search.size() > 0; ++start) {
    deadline.check();
    // A search ends far from where it began, which is a good place to begin.
    const Order layers = search.grown_from(static_cast<Index>(random.below(search.size())), false);
    const Order factors = search.grown_from(
        layers[layers.size() - 1 - random.below(1 + layers.size() / 10)], start % 2 == 0);
    orders.push_back(search.variables_of(factors));
    orders.push_back(search.variables_of(search.smoothed(factors, kRounds)));
  }
  std::vector<double> costs;
  for (const Order& order : orders) costs.push_back(search.cost(order));
  std::vector<Order> best;
  for (const Index i : sorted_by(costs)) {
    if (std::find(best.begin(), best.end(), orders[i]) == best.end())
      best.push_back(std::move(orders[i]));
  }
  return best;
}

}  // namespace blockdai
