#include "optimise/expansion.h"

#include "support/memory.h"

namespace blockdai {

bool suits_expansion(const FactorGraph& logs) {
  const Index labels = logs.cardinalities[0];
  if (labels < 3 || any_item(logs.cardinalities, [&](Index size) { return size != labels; }))
    return false;
  std::vector<bool> is_checked(logs.tables.size());
  for (Index f = 0; f < logs.factor_count(); ++f) {
    if (logs.scopes[f].size() == 1) continue;
    if (logs.scopes[f].size() > 2 || logs.power(f) < 0) return false;
    if (is_checked[logs.row_of(f)]) continue;
    is_checked[logs.row_of(f)] = true;
    const Span<const double> table = logs.row(f);
    for (Index s = 0; s < labels; ++s) {
      if (table[s * (labels + 1)] < total<LogMax>(&table[s * labels], labels)) return false;
    }
    if (contains(table, Logs::zero)) return false;
  }
  return true;
}

double Expansion::memory(const FactorGraph& logs) {
  constexpr double kBytesPerVariable = 32;
  const size_t edges = logs.scopes.values.size() - logs.factor_count();
  return MaxFlow::memory(logs.variable_count(), edges) + sizeof(Edge) * edges +
         kBytesPerVariable * logs.variable_count();
}

std::vector<Index> Expansion::ends_of(const FactorGraph& logs, double max_memory) {
  require_memory("expansion moves", memory(logs), max_memory);
  std::vector<Index> ends;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    if (logs.scopes[f].size() == 2)
      ends.insert(ends.end(), logs.scopes[f].begin(), logs.scopes[f].end());
  }
  return ends;
}

Expansion::Expansion(const FactorGraph& logs, double max_memory)
    : logs_(logs),
      labels_(logs.cardinalities[0]),
      network_(logs.variable_count(), ends_of(logs, max_memory)),
      now_(logs.variable_count()),
      offered_(now_.size()) {
  own_factors_ = Rows<Index>::collect(logs.variable_count(), [&](auto emit) {
    for (Index f = 0; f < logs.factor_count(); ++f) {
      if (logs.scopes[f].size() == 1) emit(logs.scopes[f][0], f);
    }
  });
  edges_.reserve(logs.factor_count() - own_factors_.values.size());
  for (Index f = 0; f < logs.factor_count(); ++f) {
    if (logs.scopes[f].size() == 2)
      edges_.push_back({logs.row(f).data(), logs.power(f), logs.scopes[f][0], logs.scopes[f][1]});
  }
  if (2.0 * sizeof(float) * labels_ * edges_.size() < max_memory)
    flows_ = large_vector<float>(labels_ * edges_.size());
}

double Expansion::own_log(Index v, Index label) const {
  double sum = 0;
  for (const Index f : own_factors_[v]) sum += logs_.log_entry(f, label);
  return sum;
}

std::vector<Index> Expansion::favourites() const {
  std::vector<Index> states(now_.size());
  for (Index v = 0; v < std::ssize(states); ++v) {
    double best = Logs::zero;
    for (Index label = 0; label < labels_; ++label) {
      if (const double own = own_log(v, label); own > best) best = own, states[v] = label;
    }
  }
  return states;
}

// The sink's side takes the label. Returns the gain.
double Expansion::move(Index label, std::vector<Index>& states, Pacer& pacer) {
  const auto count = static_cast<Index>(states.size());
  const auto entry = [&](const Edge& edge, Index s, Index t) {
    return edge.power * edge.table[s * labels_ + t];
  };
  pacer.did(8 * (count + edges_.size()));
  for (Index v = 0; v < count; ++v) {
    offered_[v] = own_log(v, label);
    network_.excess(v) = now_[v] == offered_[v] ? 0 : now_[v] - offered_[v];
  }
  // What is stored of a flow is how it splits the edge's cost between the ends, since that still
  // means the same once their labels have changed.
  float* const flows = flows_.empty() ? nullptr : &flows_[label * edges_.size()];
  for (size_t e = 0; e < edges_.size(); ++e) {
    const Edge& edge = edges_[e];
    const Index a = states[edge.first], b = states[edge.second];
    const double neither = entry(edge, a, b), first = entry(edge, label, b),
                 both = entry(edge, label, label);
    // Where the table is no metric this is cut off at 0, and the move is only a proposal.
    const double capacity = std::max(0.0, neither + both - first - entry(edge, a, label));
    const double flow = std::clamp(neither - first + (flows ? flows[e] : 0), 0.0, capacity);
    network_.capacity(e, false) = capacity - flow;
    network_.capacity(e, true) = flow;
    network_.excess(edge.first) += neither - first - flow;
    network_.excess(edge.second) += first - both + flow;
  }
  network_.run(pacer);

  const auto moved = [&](Index v) { return network_.is_with_sink(v) ? label : states[v]; };
  double gain = 0;
  for (size_t e = 0; e < edges_.size(); ++e) {
    const Edge& edge = edges_[e];
    const Index b = states[edge.second];
    const double before = entry(edge, states[edge.first], b);
    if (flows)
      flows[e] = static_cast<float>(network_.capacity(e, true) - before + entry(edge, label, b));
    gain += entry(edge, moved(edge.first), moved(edge.second)) - before;
  }
  for (Index v = 0; v < count; ++v)
    gain += moved(v) != states[v] && offered_[v] != now_[v] ? offered_[v] - now_[v] : 0;
  if (!(gain > 0)) return 0;
  for (Index v = 0; v < count; ++v) {
    if ((states[v] = moved(v)) == label) now_[v] = offered_[v];
  }
  return gain;
}

void Expansion::run(std::vector<Index>& states, double least_gain, const Deadline& deadline) {
  constexpr int kMostRounds = 20;
  for (Index v = 0; v < std::ssize(states); ++v) now_[v] = own_log(v, states[v]);
  Pacer pacer(deadline);
  double first = 0;
  for (int round = 0, idle = 0; round < kMostRounds; ++round) {
    double sum = 0;
    for (Index label = 0; label < labels_; ++label) {
      const double gain = move(label, states, pacer);
      sum += gain;
      if ((idle = gain > 0 ? 1 : idle + 1) == labels_) return;
    }
    if (round == 0) first = sum;
    if (sum < least_gain * first) return;
  }
}

}  // namespace blockdai
