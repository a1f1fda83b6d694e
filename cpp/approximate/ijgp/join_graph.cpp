#include "approximate/ijgp/join_graph.h"

#include <algorithm>

#include "elimination/order.h"

namespace blockdai {
namespace {

// A factor or a message that waits in a bucket.
struct Item {
  std::vector<Index> steps;  // of its variables, ascending
  double states;
  Index factor, sender;  // one of them is -1
};

struct MiniBucket {
  std::vector<Index> steps;
  double states;
  std::vector<const Item*> items;
};

// Places the largest items first, each where it adds least.
std::vector<MiniBucket> split(std::vector<Item>& items, Indices sizes, BlockLimit bound) {
  constexpr size_t kMostCandidates = 64;  // keeps the bucket of a hub linear
  std::stable_sort(items.begin(), items.end(),
                   [](const Item& a, const Item& b) { return a.states > b.states; });
  std::vector<MiniBucket> minis;
  std::vector<Index> joined;
  const auto join = [&](const MiniBucket& mini, const Item& item) {
    joined.clear();
    std::set_union(mini.steps.begin(), mini.steps.end(), item.steps.begin(), item.steps.end(),
                   std::back_inserter(joined));
    double states = 1;
    for (Index step : joined) states *= sizes[step];
    return states;
  };
  for (const Item& item : items) {
    MiniBucket* best = nullptr;
    double least_growth = kInfinity;
    for (size_t i = minis.size() - std::min(minis.size(), kMostCandidates); i < minis.size(); ++i) {
      const double states = join(minis[i], item), growth = states / minis[i].states;
      if (growth >= least_growth || (growth > 1 && !bound.admits(joined.size(), states))) continue;
      least_growth = growth;
      best = &minis[i];
    }
    if (!best) best = &minis.emplace_back();
    best->states = join(*best, item);
    best->steps = joined;
    best->items.push_back(&item);
  }
  return minis;
}

}  // namespace

JoinGraph::JoinGraph(const FactorGraph& graph, Indices order, BlockLimit bound,
                     const Deadline& deadline) {
  const std::vector<Index> steps = steps_of(order);
  std::vector<Index> sizes;
  for (Index v : order) sizes.push_back(graph.cardinalities[v]);
  std::vector<std::vector<Item>> buckets(order.size());
  for (Index f = 0; f < graph.factor_count(); ++f) {
    Item item{.states = graph.states(graph.scopes[f]), .factor = f, .sender = -1};
    for (Index v : graph.scopes[f]) item.steps.push_back(steps[v]);
    std::sort(item.steps.begin(), item.steps.end());
    buckets[item.steps[0]].push_back(std::move(item));
  }
  const auto add_row = [&](Rows<Index>& rows, Indices of_steps) {
    for (Index step : of_steps) rows.values.push_back(order[step]);
    rows.end_row();
  };
  Pacer pacer(deadline);
  for (Index step = 0; step < graph.variable_count(); ++step) {
    std::vector<Item> items = std::move(buckets[step]);
    pacer.did(200 * items.size());
    const Index first = size();
    for (const MiniBucket& mini : split(items, sizes, bound)) {
      const Index cluster = size();
      add_row(clusters, mini.steps);
      for (const Item* item : mini.items) {
        if (item->factor >= 0) {
          factors.values.push_back(item->factor);
        } else {
          edges.push_back({item->sender, cluster});
          add_row(labels, item->steps);
        }
      }
      factors.end_row();
      if (cluster > first) {
        is_tree = false;
        edges.push_back({cluster - 1, cluster});
        add_row(labels, {&step, 1});
      }
      if (mini.steps.size() == 1) continue;
      buckets[mini.steps[1]].push_back(
          {{mini.steps.begin() + 1, mini.steps.end()}, mini.states / sizes[step], -1, cluster});
    }
  }
  const auto edges_by = [&](Index Edge::* end) {
    return Rows<Index>::collect(size(), [&](auto emit) {
      for (size_t e = 0; e < edges.size(); ++e) emit(edges[e].*end, static_cast<Index>(e));
    });
  };
  earlier = edges_by(&Edge::to);
  later = edges_by(&Edge::from);
}

double JoinGraph::needed(const FactorGraph& graph) const {
  constexpr double kPerView = 100, kLargestIndexTable = 2048;
  double entries = graph.table_entries(), scratch = 0, views = 0;
  for (Index c = 0; c < size(); ++c) {
    double in = 0, out = 0;
    for (Index e : earlier[c]) in += graph.states(labels[e]);
    for (Index e : later[c]) out += graph.states(labels[e]);
    entries += in + out;
    scratch = std::max({scratch, in, out});
    views += (kPerView + std::min(kLargestIndexTable, 4 * graph.states(clusters[c]))) *
             (earlier[c].size() + later[c].size() + factors[c].size());
  }
  return sizeof(double) * (entries + scratch) + views;
}

double JoinGraph::cost(const FactorGraph& graph) const {
  double entries = 0;
  for (Index c = 0; c < size(); ++c) entries += graph.states(clusters[c]);
  return entries;
}

void JoinGraph::plan_contractions(const FactorGraph& graph) {
  const Indices cardinalities = graph.cardinalities;
  factor_views.resize(graph.factor_count());
  for (Index c = 0; c < size(); ++c) {
    contractions.add_cluster(clusters[c], cardinalities);
    for (Index f : factors[c])
      factor_views[f] = contractions.add_view(graph.scopes[f], cardinalities);
    for (Index e : earlier[c]) edges[e].to_view = contractions.add_view(labels[e], cardinalities);
    for (Index e : later[c]) edges[e].from_view = contractions.add_view(labels[e], cardinalities);
    variable_views.push_back(contractions.add_view({clusters[c].data(), 1}, cardinalities));
  }
}

}  // namespace blockdai
