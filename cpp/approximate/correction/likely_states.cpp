#include "approximate/correction/likely_states.h"

#include "model/domains.h"
#include "tables/projection.h"

namespace blockdai {

// Single variables keep their factors apart, as they do in libDAI.
LikelyStates::LikelyStates(const FactorGraph& piece, const Partition& blocks, Rows<double> beliefs,
                           const Deadline& deadline)
    : piece_(piece),
      blocks_(blocks),
      groups_(piece, blocks, !blocks.is_trivial()),
      beliefs_(std::move(beliefs)) {
  const Domains domains = pruned_domains(piece, deadline);
  for (Index v = 0; v < domains.size(); ++v) {
    const Index b = blocks.labels[v];
    walk(blocks.blocks[b], {&v, 1}, piece.cardinalities, [&](size_t i, size_t s) {
      if (!domains[v][s]) beliefs_[b][i] = -1;
    });
  }
}

FactorGraph LikelyStates::keep(double least) {
  kept_ = {};
  is_cut_ = false;
  for (Index b = 0; b < beliefs_.size(); ++b) {
    const Span<const double> beliefs = beliefs_[b];
    double best = 0, second = std::numeric_limits<double>::min();
    for (const double belief : beliefs) {
      second = std::max(second, std::min(best, belief));
      best = std::max(best, belief);
    }
    const double bar = std::min(least, second);
    for (size_t s = 0; s < beliefs.size(); ++s) {
      if (beliefs[s] >= bar) kept_.values.push_back(static_cast<Index>(s));
      is_cut_ = is_cut_ || (beliefs[s] >= 0 && beliefs[s] < bar);
    }
    kept_.end_row();
  }
  return shape();
}

FactorGraph LikelyStates::shape() const {
  FactorGraph shape{.scopes = groups_.blocks, .is_log = true};
  for (Index b = 0; b < kept_.size(); ++b)
    shape.cardinalities.push_back(static_cast<Index>(kept_[b].size()));
  return shape;
}

std::vector<size_t> LikelyStates::entries_of(Index group, Index f) const {
  const Indices cardinalities = piece_.cardinalities;
  std::vector<size_t> entries{0}, steps;
  for (const Index b : groups_.blocks[group]) {
    steps.assign(kept_[b].size(), 0);
    for (const Index v : piece_.scopes[f]) {
      if (blocks_.labels[v] != b) continue;
      const size_t in_block = stride_of(v, blocks_.blocks[b], cardinalities),
                   in_factor = stride_of(v, piece_.scopes[f], cardinalities);
      for (size_t s = 0; s < steps.size(); ++s)
        steps[s] += kept_[b][s] / in_block % cardinalities[v] * in_factor;
    }
    const size_t before = entries.size();
    entries.resize(before * steps.size());
    for (size_t i = before; i-- > 0;) {
      for (size_t s = steps.size(); s-- > 0;) entries[i * steps.size() + s] = entries[i] + steps[s];
    }
  }
  return entries;
}

FactorGraph LikelyStates::lift(const Deadline& deadline) const {
  FactorGraph lifted = shape();
  Pacer pacer(deadline);
  std::vector<double> logs;
  for (Index g = 0; g < groups_.size(); ++g) {
    const Span<double> table =
        lifted.tables.add_row(static_cast<size_t>(lifted.states(groups_.blocks[g])));
    for (const Index f : groups_.factors[g]) {
      pacer.did(table.size() + piece_.table_size(f));
      logs.resize(piece_.table_size(f));
      piece_.log_table(f, logs.data());
      const std::vector<size_t> entries = entries_of(g, f);
      for (size_t i = 0; i < table.size(); ++i) table[i] += logs[entries[i]];
    }
  }
  return lifted;
}

Rows<double> LikelyStates::kept_beliefs() const {
  Rows<double> beliefs{kept_.offsets};
  for (Index b = 0; b < kept_.size(); ++b) {
    for (const Index s : kept_[b]) beliefs.values.push_back(beliefs_[b][s]);
    to_probabilities<Weights>(beliefs[b]);
  }
  return beliefs;
}

Answer LikelyStates::lower(Answer answer, Query query) const {
  const Rows<double> marginals = std::move(answer.marginals), joints = std::move(answer.joints);
  answer.shape_like(piece_, query);
  Rows<double> beliefs = beliefs_;
  for (Index b = 0; b < beliefs.size(); ++b) {
    const Span<double> belief = beliefs[b];
    for (double& entry : belief) entry = std::max(entry, 0.0);
    for (const Index s : kept_[b]) belief[s] = 0;
    const double kept_mass = 1 - total<SumProduct>(belief.data(), belief.size());
    for (size_t s = 0; s < kept_[b].size(); ++s) belief[kept_[b][s]] = kept_mass * marginals[b][s];
    for (const Index& v : blocks_.blocks[b])
      project(blocks_.blocks[b], belief, {&v, 1}, piece_.cardinalities, false, answer.marginals[v]);
  }
  for (Index g = 0; g < joints.size(); ++g) {
    for (const Index f : groups_.factors[g]) {
      const Span<double> joint = answer.joints[f];
      if (const Index b = groups_.blocks[g][0]; groups_.blocks[g].size() == 1) {
        project(blocks_.blocks[b], beliefs[b], piece_.scopes[f], piece_.cardinalities, false,
                joint);
        continue;
      }
      const std::vector<size_t> entries = entries_of(g, f);
      for (size_t i = 0; i < entries.size(); ++i) joint[entries[i]] += joints[g][i];
    }
  }
  return answer;
}

}  // namespace blockdai
