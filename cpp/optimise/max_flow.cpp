#include "optimise/max_flow.h"

#include <utility>

#include "support/errors.h"

namespace blockdai {

MaxFlow::MaxFlow(Index count, Indices ends)
    : nodes_(large_vector<Node>(count + 1)), arcs_(large_vector<Arc>(ends.size())) {
  for (const Index v : ends) ++nodes_[v].first_arc;
  for (Index v = 0; v < count; ++v) nodes_[v + 1].first_arc += nodes_[v].first_arc;
  for (size_t i = 0; i < ends.size(); i += 2) {
    const Index forward = --nodes_[ends[i]].first_arc, backward = --nodes_[ends[i + 1]].first_arc;
    arcs_[forward] = {.head = ends[i + 1], .reverse = backward};
    arcs_[backward] = {.head = ends[i], .reverse = forward};
    places_.push_back(forward);
  }
}

void MaxFlow::activate(Index v) {
  if (!std::exchange(nodes_[v].is_active, true)) active_.push_back(v);
}

// Takes in the free neighbours. Returns an arc from the source's tree to the sink's, or -1.
Index MaxFlow::grow(Index v) {
  const Node node = nodes_[v];
  for (Index arc = node.first_arc; arc < nodes_[v + 1].first_arc; ++arc) {
    if (!(outward(arc, node.is_sink) > 0)) continue;
    Node& other = nodes_[arcs_[arc].head];
    const bool is_free = other.parent == kFree;
    if (!is_free && other.is_sink != node.is_sink) return node.is_sink ? arcs_[arc].reverse : arc;
    if (!is_free && !(other.stamp <= node.stamp && other.depth > node.depth)) continue;
    other.is_sink = node.is_sink;
    other.parent = arcs_[arc].reverse;
    other.stamp = node.stamp;
    other.depth = node.depth + 1;
    if (is_free) activate(arcs_[arc].head);
  }
  return -1;
}

void MaxFlow::augment(Index bridge) {
  const Index ends[] = {arcs_[arcs_[bridge].reverse].head, arcs_[bridge].head};
  double flow = arcs_[bridge].capacity;
  for (const bool is_sink : {false, true}) {
    Index v = ends[is_sink];
    for (; nodes_[v].parent != kRoot; v = arcs_[nodes_[v].parent].head)
      flow = std::min(flow, outward(nodes_[v].parent, !is_sink));
    flow = std::min(flow, std::abs(nodes_[v].excess));
  }
  if (flow == kInfinity) throw ImpossibleEvidenceError();
  arcs_[bridge].capacity -= flow;
  arcs_[arcs_[bridge].reverse].capacity += flow;
  const auto orphan = [&](Index v) {
    nodes_[v].parent = kOrphan;
    orphans_.push_front(v);
  };
  for (const bool is_sink : {false, true}) {
    Index v = ends[is_sink];
    for (Index arc; (arc = nodes_[v].parent) != kRoot; v = arcs_[arc].head, ++steps_) {
      outward(arc, is_sink) += flow;
      if ((outward(arc, !is_sink) -= flow) == 0) orphan(v);
    }
    if ((nodes_[v].excess += is_sink ? flow : -flow) == 0) orphan(v);
  }
}

// -1 if an orphan lies between the node and its root. It stamps the way, to shorten later walks.
Index MaxFlow::depth_of(Index start) {
  Index depth = 0, v = start;
  for (; nodes_[v].stamp != time_; v = arcs_[nodes_[v].parent].head, ++depth) {
    ++steps_;
    if (nodes_[v].parent == kOrphan) return -1;
    if (nodes_[v].parent != kRoot) continue;
    nodes_[v].stamp = time_;
    nodes_[v].depth = 1;
    break;
  }
  depth += nodes_[v].depth;
  Index left = depth;
  for (v = start; nodes_[v].stamp != time_; v = arcs_[nodes_[v].parent].head) {
    nodes_[v].stamp = time_;
    nodes_[v].depth = left--;
  }
  return depth;
}

void MaxFlow::adopt(Index v) {
  Node& node = nodes_[v];
  const auto is_kin = [&](Index arc) {
    const Node& other = nodes_[arcs_[arc].head];
    return other.parent != kFree && other.is_sink == node.is_sink;
  };
  Index best = kFree, least = INT32_MAX;
  for (Index arc = node.first_arc; arc < nodes_[v + 1].first_arc; ++arc) {
    if (!is_kin(arc) || !(outward(arc, !node.is_sink) > 0)) continue;
    if (const Index depth = depth_of(arcs_[arc].head); depth >= 0 && depth < least)
      best = arc, least = depth;
  }
  node.parent = best;
  if (best != kFree) {
    node.stamp = time_;
    node.depth = least + 1;
    return;
  }
  for (Index arc = node.first_arc; arc < nodes_[v + 1].first_arc; ++arc) {
    if (!is_kin(arc)) continue;
    const Index u = arcs_[arc].head;
    if (outward(arc, !node.is_sink) > 0) activate(u);
    if (nodes_[u].parent < 0 || arcs_[nodes_[u].parent].head != v) continue;
    nodes_[u].parent = kOrphan;
    orphans_.push_back(u);
  }
}

void MaxFlow::run(Pacer& pacer) {
  active_.clear();
  orphans_.clear();
  time_ = 0;
  for (Index v = 0; v + 1 < std::ssize(nodes_); ++v) {
    Node& node = nodes_[v];
    node = {.excess = node.excess,
            .first_arc = node.first_arc,
            .parent = node.excess != 0 ? kRoot : kFree,
            .depth = 1,
            .is_sink = node.excess < 0};
    if (node.parent == kRoot) activate(v);
  }
  while (!active_.empty()) {
    pacer.did(16);
    const Index v = active_.front(), bridge = nodes_[v].parent == kFree ? -1 : grow(v);
    if (bridge < 0) {
      nodes_[v].is_active = false;
      active_.pop_front();
      continue;
    }
    ++time_;
    augment(bridge);
    while (!orphans_.empty()) {
      pacer.did(32 + 8 * std::exchange(steps_, 0));
      const Index orphan = orphans_.front();
      orphans_.pop_front();
      adopt(orphan);
    }
  }
}

}  // namespace blockdai
