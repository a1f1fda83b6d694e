#include "approximate/loops/cavity.h"

#include <map>

namespace blockdai {

Cavity::Cavity(const LaneModel& model, Index centre) : centre(centre), bp_(&model.bp) {
  std::map<Index, size_t> positions;
  for (const Index own : bp_->edges_of[centre]) {
    const Index f = bp_->edge(own).factor;
    const double arity = bp_->edges_at(f).size();
    batch_work +=
        2 * model.work(own) + 2 * arity * arity * bp_->tables[f].size() / bp_->edge(own).size;
    for (Index e = bp_->first_edge(f); e < bp_->first_edge(f + 1); ++e) {
      if (e == own) continue;
      const FixedPoint::Edge& edge = bp_->edge(e);
      if (const auto [known, is_new] = positions.try_emplace(edge.variable, neighbours.size());
          is_new) {
        neighbours.push_back({edge.variable, e, width, edge.size});
        blanket_states *= edge.size;
      } else {
        neighbours[known->second].is_shared = true;
      }
      rim.push_back(e);
      width += edge.size;
      for (size_t s = 0; s < edge.size; ++s)
        messages.push_back(Pack::of(bp_->cavities[edge.place + s]));
    }
  }
  resize(1);
  log_weights[0].set(0, 0);
}

void Cavity::resize(size_t batches) {
  messages.resize(batches * width);
  log_weights.resize(batches, Pack::of(-kInfinity));
}

void Cavity::store(size_t b, ClampedRuns& runs) {
  log_weights[b] = runs.log_z();
  Pack* to = &messages[b * width];
  for (const Index e : rim) to = std::copy_n(runs.cavity(e), bp_->edge(e).size, to);
}

bool run_whole_batch(Cavity& cavity, size_t b, ClampedRuns& runs, InnerRuns inner) {
  const auto cases = static_cast<size_t>(cavity.blanket_states);
  runs.restart();
  runs.drop(cavity.centre);
  for (size_t lane = 0; lane < Pack::kLanes; ++lane) {
    size_t rest = std::min(b * Pack::kLanes + lane, cases - 1);
    for (const Cavity::Neighbour& neighbour : cavity.neighbours) {
      for (size_t s = 0; s < neighbour.size; ++s) {
        if (s != rest % neighbour.size) runs.forbid(neighbour.variable, s, lane);
      }
      rest /= neighbour.size;
    }
  }
  constexpr std::int64_t kMostColdSweeps = 100;  // a run that takes longer is swinging
  if (inner.is_cold) runs.start_cold(std::min(inner.most_sweeps, kMostColdSweeps), inner.end);
  const bool has_settled = runs.settle(inner.tol, inner.most_sweeps, inner.end);
  cavity.store(b, runs);
  for (size_t lane = 0; lane < Pack::kLanes; ++lane) {
    if (b * Pack::kLanes + lane >= cases) cavity.log_weights[b].set(lane, -kInfinity);
  }
  return has_settled;
}

}  // namespace blockdai
