#include "approximate/regions/region_beliefs.h"

#include <numeric>

#include "approximate/bp/sweeps.h"
#include "tables/projection.h"

namespace blockdai {
namespace {

constexpr double kLogOfNothing = -700;  // stands for log 0 where differences must stay finite

// The sum of belief times (potential - log belief): a region's share of log Z.
double free_energy(Span<const double> belief, const std::vector<double>& logs) {
  double sum = 0;
  for (size_t i = 0; i < logs.size(); ++i) {
    if (belief[i] > 0 && logs[i] > Logs::zero) sum += belief[i] * (logs[i] - std::log(belief[i]));
  }
  return sum;
}

}  // namespace

RegionBeliefs::RegionBeliefs(const RegionGraph& regions, const RegionPotentials& potentials,
                             int threads, const Deadline& deadline)
    : regions_(regions), potentials_(potentials), scratch_(threads) {
  Pacer pacer(deadline);
  for (Index a = 0; a < regions.outer.size(); ++a) {
    std::vector<double> table = potentials.of_outer(a);
    pacer.did(16 * table.size());
    if (!to_probabilities<Logs>(table)) throw ImpossibleEvidenceError();
    // Neighbouring entries would add to the same sum and wait for each other, so they are spread.
    size_t step = 1 + table.size() * 5 / 13;
    while (std::gcd(step, table.size()) != 1) ++step;
    for (size_t n = 0, i = 0; n < table.size(); ++n, i = (i + step) % table.size()) {
      if (table[i] == 0) continue;
      outer_.values.push_back(table[i]);
      entries_.values.push_back(static_cast<std::uint32_t>(i));
    }
    outer_.end_row();
    entries_.end_row();
  }
  std::vector<std::uint32_t> positions;
  for (Index b = 0; b < regions.inner.size(); ++b) {
    const std::vector<double> logs = potentials.of_inner(b);
    const double log_sum = total<LogSum>(logs.data(), logs.size());
    const Span<double> state = state_.add_row(logs.size() * (1 + regions.links[b].size()));
    for (size_t i = 0; i < logs.size(); ++i) state[i] = std::max(logs[i] - log_sum, kLogOfNothing);
    for (const Index a : regions.links[b]) {
      positions.resize(static_cast<size_t>(potentials.bp.graph.states(regions.outer[a])));
      pacer.did(4 * positions.size());
      walk(regions.outer[a], regions.inner[b], potentials.bp.graph.cardinalities,
           [&](size_t i, size_t j) { positions[i] = static_cast<std::uint32_t>(j); });
      for (const std::uint32_t i : entries_[a]) projections_.values.push_back(positions[i]);
      projections_.end_row();
    }
  }
}

void RegionBeliefs::multiply(Index link, const double* __restrict factors) {
  const Span<double> belief = outer_[regions_.links.values[link]];
  const std::uint32_t* __restrict onto = projections_[link].data();
  for (size_t i = 0; i < belief.size(); ++i) belief[i] *= factors[onto[i]];
}

double RegionBeliefs::update(Index b, double damping, int thread) {
  const auto first = static_cast<Index>(regions_.links.offsets[b]);
  const size_t links = regions_.links[b].size(), size = state_[b].size() / (1 + links);
  std::vector<double>& scratch = scratch_[thread];
  scratch.assign((links + 3) * size + links, 0);
  double *const own = state_[b].data(), *const belief = scratch.data(), *const mean = belief + size,
                *const step = mean + size, *const marginals = step + size,
                *const scales = marginals + links * size;

  // The log of each outer region's marginal, and their mean.
  double residual = 0;
  for (size_t s = 0; s < size; ++s) belief[s] = std::exp(own[s]);
  for (size_t l = 0; l < links; ++l) {
    double* const __restrict marginal = marginals + l * size;
    const Span<const double> outer = outer_[regions_.links[b][l]];
    const std::uint32_t* __restrict onto = projections_[first + l].data();
    for (size_t i = 0; i < outer.size(); ++i) marginal[onto[i]] += outer[i];
    const double sum = total<SumProduct>(marginal, size);
    if (!(sum > 0 && sum < kInfinity)) return kBrokeDown;
    scales[l] = 1 / sum;
    for (size_t s = 0; s < size; ++s) {
      const double share = marginal[s] * scales[l];
      residual = std::max(residual, std::abs(share - belief[s]));
      mean[s] += (marginal[s] = share > 0 ? std::log(share) : Logs::zero) / links;
    }
  }

  // A negative counting number enters through its bound, and so not into the new belief.
  const double count = regions_.counting_numbers[b],
               pace = (1 - damping) * links / (links + std::max(count, 0.0));
  double sum = 0;
  for (size_t s = 0; s < size; ++s)
    sum += mean[s] > Logs::zero ? std::exp(own[s] + (step[s] = pace * (mean[s] - own[s]))) : 0;
  if (!(sum > 0)) return kBrokeDown;
  const double log_sum = std::log(sum);
  for (size_t s = 0; s < size; ++s) {
    const double fresh = mean[s] > Logs::zero ? own[s] + step[s] - log_sum : kLogOfNothing;
    step[s] = std::max(fresh, kLogOfNothing) - own[s];
    own[s] += step[s];
    // An entry that is tiny but grows has not settled.
    residual = std::max(residual, 1e-6 * step[s]);
  }

  // The outer regions move to their mean, and between them make up for the inner one's step.
  for (size_t l = 0; l < links; ++l) {
    double* const factors = marginals + l * size;
    for (size_t s = 0; s < size; ++s) {
      if (mean[s] == Logs::zero) {
        factors[s] = 0;
        continue;
      }
      const double change = mean[s] - factors[s] - count / links * step[s];
      own[(l + 1) * size + s] += change;
      factors[s] = scales[l] * std::exp(change);
    }
    multiply(first + l, factors);
  }
  return residual;
}

std::vector<double> RegionBeliefs::weights() const {
  std::vector<double> weights(state_.values.size());
  for (Index b = 0; b < state_.size(); ++b) {
    const Span<const double> own = state_[b];
    const size_t size = own.size() / (1 + regions_.links[b].size());
    double* const weight = &weights[state_.offsets[b]];
    for (size_t i = 0; i < own.size(); ++i)
      weight[i] = i < size ? std::exp(own[i] / 2) : weight[i - size];
  }
  return weights;
}

void RegionBeliefs::move_to(const std::vector<double>& state) {
  std::vector<double>& changes = scratch_[0];
  for (Index b = 0; b < state_.size(); ++b) {
    const Span<double> own = state_[b];
    const size_t links = regions_.links[b].size(), size = own.size() / (1 + links);
    changes.resize(own.size());
    for (size_t i = 0; i < own.size(); ++i)
      own[i] += changes[i] = state[state_.offsets[b] + i] - own[i];
    for (size_t i = size; i < own.size(); ++i) changes[i] = std::exp(changes[i]);
    for (size_t l = 0; l < links; ++l)
      multiply(static_cast<Index>(regions_.links.offsets[b] + l), &changes[(l + 1) * size]);
  }
}

std::vector<double> RegionBeliefs::dense_belief(Index a) const {
  std::vector<double> belief(static_cast<size_t>(potentials_.bp.graph.states(regions_.outer[a])));
  for (size_t i = 0; i < outer_[a].size(); ++i) belief[entries_[a][i]] = outer_[a][i];
  if (!to_probabilities<Weights>(belief)) belief.clear();
  return belief;
}

bool RegionBeliefs::read(Query query, Answer& answer) const {
  const FactorGraph& graph = potentials_.bp.graph;
  answer.shape_like(graph, query);
  answer.log_z = 0;
  for (Index a = 0; a < regions_.outer.size(); ++a) {
    const Indices region = regions_.outer[a];
    const std::vector<double> belief = dense_belief(a);
    if (belief.empty()) return false;
    answer.add_to_log_z(free_energy(belief, potentials_.of_outer(a)));
    for (const Index& v : region)
      project(region, belief, {&v, 1}, graph.cardinalities, false, answer.marginals[v]);
    if (!query.joints) continue;
    for (const Index f : potentials_.factors[a])
      project(region, belief, graph.scopes[f], graph.cardinalities, false, answer.joints[f]);
  }
  for (Index f = 0; f < answer.joints.size(); ++f) {
    if (graph.scopes[f].size() == 1)
      std::ranges::copy(answer.marginals[graph.scopes[f][0]], answer.joints[f].begin());
  }
  for (Index b = 0; b < regions_.inner.size(); ++b) {
    const std::vector<double> logs = potentials_.of_inner(b);
    std::vector<double> belief(state_[b].begin(), state_[b].begin() + logs.size());
    to_probabilities<Logs>(belief);
    answer.add_to_log_z(regions_.counting_numbers[b] * free_energy(belief, logs));
  }
  return std::isfinite(*answer.log_z);
}

}  // namespace blockdai
