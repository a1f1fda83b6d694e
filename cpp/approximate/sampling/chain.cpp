#include "approximate/sampling/chain.h"

#include <numeric>

#include "model/log_ranges.h"
#include "support/lanes.h"

namespace blockdai {

Chain::Chain(const FactorGraph& graph, const ReplicaMaker& maker, Indices start, std::uint64_t seed)
    : graph_(graph),
      replicas_(maker.make(mix(seed, 1))),
      random_(seed),
      cold_penalty_(1000),
      positions_{1},
      order_{0},
      headings_(1),
      states_(graph.variable_count()) {
  // More than any gain, so that the coldest replica never leaves the valid states.
  const LogRanges ranges(graph);
  for (Index f = 0; f < graph.factor_count(); ++f) cold_penalty_ += ranges.range(f);
  if (!start.empty()) replicas_->set(0, start);
}

void Chain::set_schedule(const std::vector<double>& positions, bool keeps_joints) {
  if (positions.size() != positions_.size()) {
    std::vector<Index> sources;
    for (const double position : positions) {
      const auto colder = std::lower_bound(positions_.begin(), positions_.end(), position);
      sources.push_back(order_[colder - positions_.begin()]);
    }
    replicas_->resample(sources);
    order_.resize(positions.size());
    std::iota(order_.begin(), order_.end(), 0);
    headings_.assign(positions.size(), Heading::kNone);
  }
  positions_ = positions;
  temperatures_.clear();
  for (const double t : positions)
    temperatures_.push_back(
        {.beta = t, .penalty = t < 1 ? std::min(2 * t / (1 - t), cold_penalty_) : cold_penalty_});
  of_replicas_.resize(positions.size());
  record = {.marginals = Rows<double>::with_sizes(graph_.cardinalities),
            .pairs = std::vector<ChainRecord::Pair>(positions.size() - 1)};
  if (!keeps_joints) return;
  record.joints.offsets = graph_.table_offsets();
  record.joints.values.resize(record.joints.offsets.back());
}

void Chain::step(Pacer& pacer) {
  constexpr int kStepsPerObservation = 4;
  for (size_t k = 0; k < order_.size(); ++k) of_replicas_[order_[k]] = temperatures_[k];
  replicas_->sweep(of_replicas_, pacer);
  pacer.did(30 * order_.size());  // for the swaps and the observations
  if (steps_ % kStepsPerObservation == 0) observe(pacer);

  const std::vector<Score>& scores = replicas_->scores;
  for (size_t k = steps_++ % 2; k + 1 < order_.size(); k += 2) {
    const double gain = log_ratio(k, scores[order_[k]]) - log_ratio(k, scores[order_[k + 1]]);
    if (random_.uniform() < quick_exp(static_cast<float>(std::min(gain, 0.0))))
      std::swap(order_[k], order_[k + 1]);
  }
  record.round_trips += std::exchange(headings_[order_[0]], Heading::kColder) == Heading::kHotter;
  if (Heading& coldest = headings_[order_.back()]; coldest == Heading::kColder)
    coldest = Heading::kHotter;
}

void Chain::observe(Pacer& pacer) {
  const std::vector<Score>& scores = replicas_->scores;
  ++record.observations;
  for (size_t k = 0; k + 1 < order_.size(); ++k) {
    const double of_hotter = log_ratio(k, scores[order_[k]]),
                 of_colder = log_ratio(k, scores[order_[k + 1]]);
    ChainRecord::Pair& pair = record.pairs[k];
    pair.rejections += 1 - quick_exp(static_cast<float>(std::min(of_hotter - of_colder, 0.0)));
    pair.upward = LogSum::plus(pair.upward, of_hotter / 2);
    pair.downward = LogSum::plus(pair.downward, -of_colder / 2);
  }
  if (!is_valid()) return;
  record.measurements +=
      replicas_->measure(order_.back(), temperatures_.back(), record.marginals, pacer);
  if (record.joints.size() > 0) get(states_);
  for (Index f = 0; f < record.joints.size(); ++f)
    ++record.joints[f][graph_.entry_at(graph_.scopes[f], states_)];
}

}  // namespace blockdai
