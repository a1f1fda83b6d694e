#include "elimination/annealing.h"

#include <algorithm>
#include <cmath>

#include "support/random.h"

namespace blockdai {
namespace {

class ContractionTree {
 public:
  ContractionTree(const FactorGraph& model, Indices order)
      : sizes_(model.cardinalities.begin(), model.cardinalities.end()), marks_(order.size()) {
    const std::vector<Index> steps = steps_of(order);
    std::vector<std::vector<Index>> buckets(order.size());
    const auto place = [&](Index node) {
      const auto& open = nodes_[node].open;
      if (open.empty()) return;
      buckets[*std::min_element(open.begin(), open.end(), [&](Index a, Index b) {
        return steps[a] < steps[b];
      })].push_back(node);
    };
    for (Index f = 0; f < model.factor_count(); ++f) {
      if (model.scopes[f].size() == 1) continue;
      nodes_.push_back({{-1, -1}, {model.scopes[f].begin(), model.scopes[f].end()}, 0});
      place(static_cast<Index>(nodes_.size() - 1));
    }
    leaves_ = nodes_;
    std::vector<Index> uses(order.size());  // by the nodes that have no parent yet
    for (const Node& leaf : nodes_) {
      for (Index v : leaf.open) ++uses[v];
    }
    for (Node& leaf : nodes_) close(leaf, uses);
    for (Index v : order) {
      std::vector<Index>& bucket = buckets[v];
      if (bucket.empty()) continue;
      std::sort(bucket.begin(), bucket.end(),
                [&](Index a, Index b) { return nodes_[a].open.size() < nodes_[b].open.size(); });
      Index product = bucket[0];
      for (size_t i = 1; i < bucket.size(); ++i) product = multiply(product, bucket[i], uses);
      place(product);
    }
  }

  // Proposes (a b) c -> (a c) b at each node.
  void sweep(double beta, Random& random) {
    for (size_t top = leaves_.size(); top < nodes_.size(); ++top) {
      const std::uint64_t luck = random.next();
      Node& parent = nodes_[top];
      const int side = is_leaf(parent.children[luck & 1]) ? !(luck & 1) : luck & 1;
      if (is_leaf(parent.children[side])) continue;
      Node& middle = nodes_[parent.children[side]];
      Index &b = middle.children[luck >> 1 & 1], &c = parent.children[!side];
      const Index a = middle.children[!(luck >> 1 & 1)];

      const size_t outside = mark_ += 2, counted = outside + 1;
      double parent_cost = 1, middle_cost = 1;
      for (const auto* open : {&nodes_[b].open, &parent.open}) {
        for (Index v : *open) {
          if (std::exchange(marks_[v], outside) != outside) parent_cost *= sizes_[v];
        }
      }
      open_.clear();
      for (const Index part : {a, c}) {
        for (Index v : nodes_[part].open) {
          const size_t mark = std::exchange(marks_[v], counted);
          if (mark == outside) open_.push_back(v);
          if (mark != counted) middle_cost *= sizes_[v];
        }
      }
      count_ticks(70 + 4.0 * (nodes_[b].open.size() + parent.open.size() + nodes_[a].open.size() +
                              nodes_[c].open.size()));
      const double growth = (parent_cost + middle_cost) / (parent.cost + middle.cost);
      if (!(growth <= 1) && !(std::pow(growth, -beta) > (luck >> 11) * 0x1p-53)) continue;
      std::swap(b, c);
      middle.open.swap(open_);
      middle.cost = middle_cost;
      parent.cost = parent_cost;
    }
  }

  // The elimination order: each variable goes at the node where it is summed out.
  std::vector<Index> order() const {
    std::vector<Index> result, pending{static_cast<Index>(nodes_.size() - 1)};
    std::vector<bool> seen(sizes_.size());
    while (!pending.empty()) {
      const Index node = pending.back();
      pending.pop_back();
      for (Index v : is_leaf(node) ? leaves_[node].open : nodes_[nodes_[node].children[0]].open) {
        if (!seen[v]) result.push_back(v);
        seen[v] = true;
      }
      if (!is_leaf(node))
        pending.insert(pending.end(), nodes_[node].children, nodes_[node].children + 2);
    }
    return {result.rbegin(), result.rend()};
  }

 private:
  struct Node {
    Index children[2];
    std::vector<Index> open;  // its variables that the rest of the tree also has
    double cost;
  };

  bool is_leaf(Index node) const { return static_cast<size_t>(node) < leaves_.size(); }

  static void close(Node& node, const std::vector<Index>& uses) {
    node.open.erase(
        std::remove_if(node.open.begin(), node.open.end(), [&](Index v) { return uses[v] == 1; }),
        node.open.end());
  }

  Index multiply(Index a, Index b, std::vector<Index>& uses) {
    Node product{{a, b}, nodes_[a].open, 1};
    mark_ += 2;
    for (Index v : product.open) marks_[v] = mark_;
    for (Index v : nodes_[b].open) {
      if (marks_[v] == mark_) {
        --uses[v];
      } else {
        product.open.push_back(v);
      }
    }
    for (Index v : product.open) product.cost *= sizes_[v];
    close(product, uses);
    nodes_.push_back(std::move(product));
    return static_cast<Index>(nodes_.size() - 1);
  }

  std::vector<double> sizes_;
  std::vector<Node> nodes_, leaves_;  // leaves_ keep their whole scopes
  std::vector<size_t> marks_;
  size_t mark_ = 0;
  std::vector<Index> open_;
};

}  // namespace

EliminationOrder annealed_order(const FactorGraph& model, const Graph& graph, Indices start,
                                int sweeps, std::uint64_t seed, const Deadline& deadline,
                                bool stays_near) {
  constexpr double kHot = 2, kWarm = 5, kCold = 15;  // inverse temperatures
  const double first = stays_near ? kWarm : kHot;
  ContractionTree tree(model, start);
  count_ticks(300.0 * model.factor_count());
  Random random(seed);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    deadline.check();
    tree.sweep(first * std::pow(kCold / first, (sweep + 1.0) / sweeps), random);
  }
  EliminationOrder order{tree.order()};
  separators(graph, model.cardinalities, order.variables, kHopelessCost, order.cost);
  return order;
}

}  // namespace blockdai
