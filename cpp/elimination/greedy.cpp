#include "elimination/greedy.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <tuple>

#include "blocks/layers.h"
#include "support/random.h"

namespace blockdai {
namespace {

// A graph that variables are eliminated from. It keeps each variable's fill up to date: the sum of
// weight(a) * weight(b) over the pairs of its neighbours that are not adjacent.
class EliminationGraph {
 public:
  EliminationGraph(const Graph& graph, Indices cardinalities, GreedyRule rule)
      : rule_(rule), nodes_(graph.size()) {
    Random random(rule.seed);
    for (Index v = 0; v < graph.size(); ++v) {
      Node& node = nodes_[v];
      node.neighbours.reserve(2 * graph[v].size());
      node.neighbours.assign(graph[v].begin(), graph[v].end());
      node.weight = rule.score == GreedyRule::kWeightedFill ? cardinalities[v] : 1;
      node.bits = std::log2(static_cast<float>(cardinalities[v]));
      node.luck = rule.seed ? static_cast<float>(random.uniform()) : 0;
    }
    for (Node& node : nodes_) {
      for (Index u : node.neighbours) {
        node.fill += node.around * nodes_[u].weight;
        node.around += nodes_[u].weight;
        node.bits_around += nodes_[u].bits;
      }
    }
    discount_triangles(graph);
    for (Index v = 0; v < graph.size(); ++v) enqueue(v);
  }

  bool is_gone(Index v) const { return nodes_[v].gone; }

  Index cheapest() {
    for (;; heap_.pop()) {
      const Entry top = heap_.top();
      if (!nodes_[top.node].gone && top.version == nodes_[top.node].version) return top.node;
    }
  }

  const std::vector<Index>& neighbours(Index v) {
    auto& list = nodes_[v].neighbours;
    list.erase(std::remove_if(list.begin(), list.end(), [&](Index u) { return nodes_[u].gone; }),
               list.end());
    return list;
  }

  void eliminate(Index v) {
    clique_ = neighbours(v);
    if (nodes_[v].fill > 0) connect_clique();
    Node& node = nodes_[v];
    node.gone = true;
    for (Index a : clique_) {
      Node& other = nodes_[a];
      other.around -= node.weight;
      other.bits_around -= node.bits;
      other.fill -= node.weight * (other.around - (node.around - other.weight));
      touch(a);
    }
    for (Index u : touched_) {
      nodes_[u].touched = false;
      if (!nodes_[u].gone) enqueue(u);
    }
    touched_.clear();
    node.neighbours = std::vector<Index>();
  }

 private:
  struct Node {
    std::vector<Index> neighbours;  // may still list some that are gone
    double weight = 1, around = 0, fill = 0, bits_around = 0;
    float bits = 0, luck = 0;
    std::uint32_t version = 0;
    size_t mark = 0;
    bool gone = false, touched = false;
  };
  struct Entry {
    bool is_late;
    float score, tie;
    Index node;
    std::uint32_t version;
    bool operator<(const Entry& other) const {
      return std::tie(other.is_late, other.score, other.tie, other.node) <
             std::tie(is_late, score, tie, node);
    }
  };

  // Meets each triangle once, from its corner of least degree, so that hubs stay cheap.
  void discount_triangles(const Graph& graph) {
    Graph upward;
    for (Index v = 0; v < graph.size(); ++v) {
      for (Index u : graph[v]) {
        if (std::pair(graph[u].size(), u) > std::pair(graph[v].size(), v))
          upward.values.push_back(u);
      }
      upward.end_row();
    }
    for (Index a = 0; a < graph.size(); ++a) {
      ++mark_;
      for (Index b : upward[a]) nodes_[b].mark = mark_;
      for (Index b : upward[a]) {
        for (Index c : upward[b]) {
          if (nodes_[c].mark != mark_) continue;
          nodes_[a].fill -= nodes_[b].weight * nodes_[c].weight;
          nodes_[b].fill -= nodes_[a].weight * nodes_[c].weight;
          nodes_[c].fill -= nodes_[a].weight * nodes_[b].weight;
        }
      }
    }
  }

  void connect_clique() {
    // The longest list goes last, where it need not be marked.
    std::iter_swap(clique_.end() - 1,
                   std::max_element(clique_.begin(), clique_.end(), [&](Index a, Index b) {
                     return nodes_[a].neighbours.size() < nodes_[b].neighbours.size();
                   }));
    for (size_t i = 0; i + 1 < clique_.size(); ++i) {
      ++mark_;
      for (Index u : neighbours(clique_[i])) nodes_[u].mark = mark_;
      for (size_t j = i + 1; j < clique_.size(); ++j) {
        if (nodes_[clique_[j]].mark != mark_) connect(clique_[i], clique_[j]);
      }
    }
  }

  // The neighbours of `a` are marked.
  void connect(Index a, Index b) {
    Node &first = nodes_[a], &second = nodes_[b];
    double shared = 0;
    for (Index c : second.neighbours) {
      if (nodes_[c].mark != mark_) continue;
      shared += nodes_[c].weight;
      nodes_[c].fill -= first.weight * second.weight;
      touch(c);
    }
    const auto add_neighbour = [&](Node& from, const Node& to, Index position) {
      from.fill += to.weight * (from.around - shared);
      from.around += to.weight;
      from.bits_around += to.bits;
      from.neighbours.push_back(position);
    };
    count_ticks(40 + 3.0 * second.neighbours.size());
    add_neighbour(first, second, b);
    add_neighbour(second, first, a);
    second.mark = mark_;
  }

  void touch(Index v) {
    if (!std::exchange(nodes_[v].touched, true)) touched_.push_back(v);
  }

  void enqueue(Index v) {
    Node& node = nodes_[v];
    const double bits = node.bits + node.bits_around;
    const double score = rule_.score == GreedyRule::kDegree   ? node.around
                         : rule_.score == GreedyRule::kStates ? (node.fill > 0 ? bits : 0)
                                                              : node.fill;
    heap_.push({!rule_.is_early.empty() && !rule_.is_early[v],
                static_cast<float>(score * (1 + rule_.noise * node.luck)),
                rule_.seed ? node.luck : static_cast<float>(bits), v, ++node.version});
  }

  GreedyRule rule_;
  std::vector<Node> nodes_;
  std::priority_queue<Entry> heap_;
  std::vector<Index> clique_, touched_;
  size_t mark_ = 0;
};

}  // namespace

GreedyRule varied_rule(std::uint64_t attempt) {
  constexpr GreedyRule::Score kScores[] = {GreedyRule::kWeightedFill, GreedyRule::kStates,
                                           GreedyRule::kFill, GreedyRule::kWeightedFill,
                                           GreedyRule::kFill};
  constexpr double kNoises[] = {0, 0, 0.2, 0.5};
  return {.score = kScores[attempt % 5],
          .noise = kNoises[attempt % 4],
          .seed = attempt < 2 ? 0 : attempt};
}

EliminationOrder greedy_order(const Graph& graph, Indices cardinalities, GreedyRule rule,
                              double cost_limit, const Deadline& deadline) {
  EliminationOrder order;
  EliminationGraph remaining(graph, cardinalities, rule);
  Pacer pacer(deadline);
  pacer.did(60 * (graph.size() + graph.values.size()));
  while (order.variables.size() < cardinalities.size()) {
    const Index v = remaining.cheapest();
    const std::vector<Index>& separator = remaining.neighbours(v);
    double states = cardinalities[v];
    for (Index u : separator) states *= cardinalities[u];
    if ((order.cost += states) > cost_limit) break;
    pacer.did(200 + separator.size() * (100 + 3 * separator.size()));
    order.variables.push_back(v);
    remaining.eliminate(v);
  }
  if (order.variables.size() < cardinalities.size()) {
    const Layers layers(graph, {});
    std::copy_if(layers.nodes.rbegin(), layers.nodes.rend(), std::back_inserter(order.variables),
                 [&](Index v) { return !remaining.is_gone(v); });
    if (!rule.is_early.empty())
      std::stable_partition(order.variables.begin(), order.variables.end(),
                            [&](Index v) { return rule.is_early[v]; });
  }
  return order;
}

EliminationOrder quick_order(const Graph& graph, Indices cardinalities, const Deadline& deadline) {
  EliminationOrder greedy = greedy_order(graph, cardinalities, {}, kHopelessCost, deadline);
  EliminationOrder sweep = sweep_order(graph, cardinalities, std::min(greedy.cost, kHopelessCost));
  return sweep.cost < std::min(greedy.cost, kHopelessCost) ? sweep : greedy;
}

}  // namespace blockdai
