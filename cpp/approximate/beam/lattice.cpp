// The pass back through what a beam kept.
#include "approximate/beam/beam.h"

namespace blockdai {

Answer Beam::answer(Query query) const {
  constexpr double kLargestSoundError = 0.3;
  const Automata& automata = *automata_;
  Answer answer{.log_z = log_z, .exact = is_exact, .iterations = 1};
  answer.shape_like(*graph_, query);
  const auto add = [&](double& sum, double term) {
    sum = options_.maximise ? std::max(sum, term) : sum + term;
  };
  std::vector<double> masses{1}, earlier;  // each entry's share of Z
  double variance = 0;
  for (Index step = automata.readers.size(); step-- > 0; masses.swap(earlier)) {
    const Start before = starts_[step], own = starts_[step + 1];
    for (size_t i = 0; i < masses.size(); ++i) masses[i] /= sums_[own.entries + i];
    earlier.assign(own.entries - before.entries, 0);
    const Span<double> marginal = answer.marginals[automata.order[step]];
    for (size_t e = own.edges; e < starts_[step + 2].edges; ++e) {
      const Edge& edge = edges_[e];
      const double mass = masses[edge.child] * edge.weight;
      add(earlier[edge.parent], mass);
      add(marginal[edge.state], mass);
      variance += edge.luck * mass * mass;
      if (!query.joints) continue;
      for (const Automata::Reader& reader : automata.readers[step]) {
        if (!reader.is_last || !graph_->is_table(reader.factor) || mass == 0) continue;
        const std::uint64_t word =
            all_keys_[(before.entries + edge.parent) * automata.words + reader.word];
        const size_t arc =
            reader.arcs + (word >> reader.shift & reader.mask) * marginal.size() + edge.state;
        add(answer.joints[reader.factor][automata.entries[arc]], mass);
      }
    }
    to_probabilities<Weights>(marginal);
  }
  for (Index f = 0; f < answer.joints.size(); ++f) {
    const Span<double> joint = answer.joints[f];
    if (graph_->scopes[f].size() == 1)
      std::copy_n(answer.marginals[graph_->scopes[f][0]].begin(), joint.size(), joint.begin());
    to_probabilities<Weights>(joint);
  }
  answer.residual = options_.maximise && !is_exact ? kInfinity : std::sqrt(variance);
  if (answer.residual > kLargestSoundError)
    answer.warn("entries that it dropped may matter (raise K in Beam-K)");
  if (automata.is_clipped) answer.warn("the widest ranges of its tables were clipped");
  return answer;
}

// Once only those variables are left, each entry of the message stands for one joint state of them.
Beam::Ending Beam::likeliest_ending(Index count) const {
  const Index steps = automata_->readers.size(), first = steps - count;
  const Span<const double> sums(&sums_[starts_[first].entries],
                                starts_[first + 1].entries - starts_[first].entries);
  // An entry that lost the lottery has no edge to follow, and was light.
  std::vector<bool> goes_on(sums.size(), count == 0);
  for (size_t e = starts_[first + 1].edges; count > 0 && e < starts_[first + 2].edges; ++e)
    goes_on[edges_[e].parent] = true;
  Ending ending;
  const double sum = total<SumProduct>(sums.data(), sums.size());
  size_t entry = 0;
  for (size_t i = 0; i < sums.size(); ++i) {
    double chance = sums[i] / sum;
    if (goes_on[i] && chance > ending.chance) std::swap(chance, ending.chance), entry = i;
    ending.next_chance = std::max(ending.next_chance, chance);
  }
  for (Index step = first; step < steps; ++step) {
    size_t e = starts_[step + 1].edges;
    while (e + 1 < starts_[step + 2].edges && edges_[e].parent != entry) ++e;
    ending.states.push_back(edges_[e].state);
    entry = edges_[e].child;
  }
  return ending;
}

Indices Beam::draw(Random& random) {
  const Index steps = automata_->readers.size();
  if (last_edges_.empty()) {
    last_edges_.assign(sums_.size(), SIZE_MAX);
    edges_before_.resize(edges_.size());
    for (Index step = 1; step <= steps; ++step) {
      for (size_t e = starts_[step].edges; e < starts_[step + 1].edges; ++e)
        edges_before_[e] = std::exchange(last_edges_[starts_[step].entries + edges_[e].child], e);
    }
  }
  states_.resize(steps);
  size_t child = 0;
  for (Index step = steps; step > 0; --step) {
    const size_t entry = starts_[step].entries + child;
    size_t e = last_edges_[entry];
    double left = sums_[entry] * (options_.maximise ? 1 : random.uniform());
    while (edges_[e].weight < left && edges_before_[e] != SIZE_MAX) {
      if (!options_.maximise) left -= edges_[e].weight;
      e = edges_before_[e];
    }
    states_[automata_->order[step - 1]] = edges_[e].state;
    child = edges_[e].parent;
  }
  return states_;
}

}  // namespace blockdai
