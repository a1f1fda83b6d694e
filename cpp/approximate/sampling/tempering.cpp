#include "approximate/sampling/tempering.h"

#include <numeric>

#include "approximate/sampling/schedule.h"
#include "logic/valid_assignment.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

constexpr Index kFewestReplicas = 4, kMostReplicas = 64;
constexpr std::int64_t kFirstRound = 8;

Index whole_lanes(double replicas, Index lanes) {
  return static_cast<Index>(std::ceil(replicas / lanes)) * lanes;
}

double bytes_for(const FactorGraph& graph, const ReplicaMaker& maker, bool joints, Index replicas) {
  constexpr double kRecords = 6;  // the rounds that count, the present one and the answer
  const double states =
      std::accumulate(graph.cardinalities.begin(), graph.cardinalities.end(), 0.0);
  const double record = 8 * (states + graph.variable_count()) +
                        (joints ? 8.0 * (graph.table_entries() + graph.factor_count()) : 0);
  return Tempering::kChains *
         (kRecords * record + maker.bytes_per_set + replicas * maker.bytes_per_replica);
}

// A maker writes out each table that has a power of its own.
std::unique_ptr<ReplicaMaker> checked_maker(const FactorGraph& graph, Index m, double max_memory) {
  if (!graph.powers.empty())
    require_memory("tempering", sizeof(double) * graph.table_entries(), max_memory);
  return make_replica_maker(graph, m);
}

// A valid assignment to start a chain from; empty if none is found or needed. The search prefers
// states by the mode, or else by their unary factors, plus Gumbel noise, so that chains start
// apart.
std::vector<Index> valid_start(const FactorGraph& graph, const Rows<double>* mode,
                               std::uint64_t seed, double max_memory, const Deadline& deadline) {
  constexpr double kLeastWork = 3e7, kPasses = 300;
  if (!mode && !graph.has_zeros()) return {};
  Rows<double> preference = Rows<double>::with_sizes(graph.cardinalities);
  Random random(seed);
  for (double& value : preference.values) value = -std::log(-std::log(random.uniform() + 0x1p-54));
  std::vector<double> logs;
  for (size_t i = 0; mode && i < mode->values.size(); ++i)
    preference.values[i] += std::log(mode->values[i]);
  for (Index f = 0; !mode && f < graph.factor_count(); ++f) {
    if (graph.scopes[f].size() > 1) continue;
    logs.resize(graph.table_size(f));
    graph.log_table(f, logs.data());
    for (size_t s = 0; s < logs.size(); ++s) preference[graph.scopes[f][0]][s] += logs[s];
  }
  const double work = kLeastWork + kPasses * graph.table_entries();
  return find_valid_assignment(graph, preference, work, max_memory, deadline)
      .value_or(std::vector<Index>());
}

// The expected total variation of a mean of groups, from their spread about it. Groups without a
// measurement count as wholly wrong.
double error_of_mean(const std::vector<std::vector<const ChainRecord*>>& groups,
                     const Rows<double>& mean, Rows<double> ChainRecord::* rows) {
  std::vector<double> squares(mean.values.size()), sums;
  double measurements = 0, count = 0;
  for (const auto& group : groups) {
    double weight = 0;
    sums.assign(squares.size(), 0);
    for (const ChainRecord* record : group) {
      const Rows<double>& own = record->*rows;
      weight += total<SumProduct>(own[0].data(), own[0].size());
      for (size_t i = 0; i < sums.size(); ++i) sums[i] += own.values[i];
    }
    if (weight == 0) continue;
    for (size_t i = 0; i < sums.size(); ++i)
      squares[i] += weight * std::pow(sums[i] / weight - mean.values[i], 2);
    measurements += weight;
    ++count;
  }
  if (count < 2) return 1;
  double sum = 0;
  for (const double square : squares) sum += std::sqrt(square / (count - 1) / measurements);
  return std::sqrt(2 / M_PI) * sum / (2.0 * mean.size());
}

// A mean of bridge estimates of log Z over that of the uniform distribution. Each weighs as the
// inverse of its variance, so a round whose temperatures did not overlap counts for nothing.
struct BridgeMean {
  void add(const ChainRecord& record) {
    constexpr double kLeastVariance = 1e-6, kLargestLog = 300;
    if (record.measurements == 0) return;
    const double count = record.observations;
    double log_ratio = 0, variance = kLeastVariance;
    for (const ChainRecord::Pair& pair : record.pairs) {
      log_ratio += pair.upward - pair.downward;
      // The two means multiply to the square of the neighbours' Bhattacharyya overlap.
      const double log_overlap = pair.upward + pair.downward - 2 * std::log(count);
      variance += 2 * std::expm1(std::min(std::abs(log_overlap), kLargestLog));
    }
    precision += count / variance;
    sum += count / variance * log_ratio;
  }
  double mean() const { return sum / precision; }

  double sum = 0, precision = 0;
};

}  // namespace

// One chain is left to start at random, and the heaviest mode gets two if it has nearly all the
// mass.
std::vector<Rows<double>> starts_of(const Modes& modes) {
  constexpr double kLeastShare = 1e-3;
  std::vector<Rows<double>> starts;
  if (modes.found.size() < 2) return starts;
  for (size_t k = 0; k < modes.found.size() && k + 1 < Tempering::kChains; ++k) {
    if (k < 2 || modes.shares[k] > kLeastShare)
      starts.push_back(modes.found[modes.shares[k] > kLeastShare ? k : 0].marginals);
  }
  return starts;
}

Modes find_modes(const FactorGraph& graph, const Settings& settings, const Deadline& deadline) {
  constexpr double kMostWork = 0.2;
  return {graph, settings, deadline.part(0.2, kMostWork)};
}

NumericalError no_valid_state() {
  return NumericalError(
      "tempering found no assignment of positive probability; check the evidence and the zeros in "
      "the tables, or give it more time");
}

double Tempering::memory(const FactorGraph& graph, Index m, bool joints) {
  const auto maker = make_replica_maker(graph, m);
  return bytes_for(graph, *maker, joints, whole_lanes(kFewestReplicas, maker->lanes));
}

Tempering::Tempering(const FactorGraph& graph, Index m, const Settings& settings,
                     const Deadline& deadline, const std::vector<Rows<double>>& modes)
    : graph_(graph),
      settings_(settings),
      maker_(checked_maker(graph, m, settings.max_memory)),
      most_replicas_(kMostReplicas) {
  const Index lanes = maker_->lanes, fewest = whole_lanes(kFewestReplicas, lanes);
  const auto needed = [&](Index count) {
    return bytes_for(graph, *maker_, settings.joints, count);
  };
  require_memory("tempering", needed(fewest), settings.max_memory);
  const double barrier = predicted_barrier(graph);
  is_too_long_ = barrier > 1.5 * kMostReplicas;
  if (is_too_long_) most_replicas_ = whole_lanes(8, lanes);
  while (needed(most_replicas_) > settings.max_memory) most_replicas_ -= lanes;
  positions_ =
      respaced({0, 1}, {1}, std::clamp(whole_lanes(barrier, lanes), fewest, most_replicas_));

  std::vector<Index> starts[kChains];
  const auto seed_of = [&](int c) { return mix(mix(settings.seed), c); };
  side_by_side(kChains, graph.has_zeros() ? settings.threads : 1, [&](int c) {
    starts[c] = valid_start(graph, c < std::ssize(modes) ? &modes[c] : nullptr, seed_of(c),
                            settings.max_memory / kChains, deadline);
  });
  for (int c = 0; c < kChains; ++c) {
    deadline.check();
    chains.emplace_back(graph, *maker_, starts[c], mix(seed_of(c)))
        .set_schedule(positions_, settings.joints);
  }
}

void Tempering::next_round() {
  std::vector<double> rejections(positions_.size() - 1);
  Round& round =
      rounds_.emplace_back(Round{.begin = std::exchange(round_begin_, sweeps_), .end = sweeps_});
  for (Chain& chain : chains) {
    for (size_t k = 0; k < rejections.size(); ++k)
      rejections[k] +=
          chain.record.pairs[k].rejections / (kChains * std::max(1.0, chain.record.observations));
    round.records.push_back(std::move(chain.record));
  }
  while (8 * rounds_.front().end <= sweeps_) rounds_.pop_front();

  // Round trips are cheapest when a little under half the swaps are rejected.
  constexpr double kReplicasPerRejection = 2.4;
  const double wanted =
      1 + kReplicasPerRejection * std::accumulate(rejections.begin(), rejections.end(), 0.0);
  const Index lanes = maker_->lanes;
  Index count = replicas();
  if (std::abs(wanted - count) > 0.6 * lanes + 0.1 * count)
    count = std::clamp(whole_lanes(wanted - lanes / 2, lanes), whole_lanes(kFewestReplicas, lanes),
                       most_replicas_);
  positions_ = respaced(positions_, rejections, count);
  for (Chain& chain : chains) chain.set_schedule(positions_, settings_.joints);
}

void Tempering::run(std::int64_t until, const Deadline& deadline) {
  constexpr double kWorkPerTurn = 0.02, kWorkWorthAThread = 5e-4;
  for (double work = 0; sweeps_ < until;) {
    if (deadline.should_stop(has_answer()) || (has_answer() && deadline.remaining() < work)) return;
    const double start = work_done();
    if (sweeps_ == 2 * round_begin_ + kFirstRound) next_round();
    const double turn = std::min(kWorkPerTurn, deadline.remaining() / 4) / work_per_sweep();
    const std::int64_t count = std::min({static_cast<std::int64_t>(turn) + 1, until - sweeps_,
                                         2 * round_begin_ + kFirstRound - sweeps_});
    try {
      const bool is_long = count * work_per_sweep() > kWorkWorthAThread;
      side_by_side(kChains, is_long ? settings_.threads : 1, [&](int c) {
        Pacer pacer(deadline);
        for (std::int64_t i = 0; i < count; ++i) chains[c].step(pacer);
      });
    } catch (const TimeLimitError&) {
      return;
    }
    sweeps_ += count;
    work = (work_done() - start) / count;
  }
}

std::vector<std::vector<const ChainRecord*>> Tempering::records() const {
  std::vector<std::vector<const ChainRecord*>> result(kChains);
  for (int c = 0; c < kChains; ++c) {
    for (const Round& round : rounds_) {
      if (8 * round.end > sweeps_) result[c].push_back(&round.records[c]);
    }
    result[c].push_back(&chains[c].record);
  }
  return result;
}

bool Tempering::has_answer() const {
  for (const auto& of_chain : records()) {
    for (const ChainRecord* record : of_chain) {
      if (record->measurements > 0) return true;
    }
  }
  return false;
}

Answer Tempering::answer() const {
  Answer answer;
  answer.shape_like(graph_, {.joints = settings_.joints});
  BridgeMean bridge;
  const auto add = [](const Rows<double>& from, Rows<double>& to) {
    for (size_t i = 0; i < to.values.size(); ++i) to.values[i] += from.values[i];
  };
  for (const auto& of_chain : records()) {
    for (const ChainRecord* record : of_chain) {
      if (record->measurements == 0) continue;
      add(record->marginals, answer.marginals);
      add(record->joints, answer.joints);
      bridge.add(*record);
    }
  }
  for (Rows<double>* rows : {&answer.marginals, &answer.joints}) {
    for (Index r = 0; r < rows->size(); ++r) to_probabilities<Weights>((*rows)[r]);
  }
  answer.log_z = bridge.mean();
  for (const Index states : graph_.cardinalities) answer.add_to_log_z(std::log(states));
  answer.exact = false;
  answer.iterations = sweeps_;
  return answer;
}

Mixing Tempering::mixing() const {
  constexpr double kLargestMixedError = 0.02, kLeastDoubt = 1e-3;
  constexpr double kSinglePrecision = 1e-8;  // the kernels round alike in all chains
  const Answer mean = answer();
  const auto of_chains = records();
  std::vector<std::vector<const ChainRecord*>> singly;
  Mixing mixing;
  double fewest_trips = kInfinity;
  BridgeMean of_all;
  std::vector<BridgeMean> bridges;
  for (const auto& of_chain : of_chains) {
    double trips = 0;
    bridges.emplace_back();
    for (const ChainRecord* record : of_chain) {
      singly.push_back({record});
      trips += record->round_trips;
      of_all.add(*record);
      bridges.back().add(*record);
    }
    mixing.round_trips += trips;
    fewest_trips = std::min(fewest_trips, trips);
  }
  mixing.sweeps_per_trip = kChains * static_cast<double>(sweeps_) / mixing.round_trips;
  mixing.error = kSinglePrecision;
  for (const auto& groups : {of_chains, singly}) {
    mixing.error =
        std::max(mixing.error, error_of_mean(groups, mean.marginals, &ChainRecord::marginals));
    if (mean.has_joints())
      mixing.error =
          std::max(mixing.error, error_of_mean(groups, mean.joints, &ChainRecord::joints));
  }
  double doubt = 0;
  for (Index v = 0; v < mean.marginals.size(); ++v)
    doubt += 1 - std::ranges::max(mean.marginals[v]);
  mixing.is_frozen = mixing.round_trips == 0 && doubt < kLeastDoubt * mean.marginals.size();
  double squares = 0;
  for (const BridgeMean& bridge : bridges)
    squares += bridge.precision > 0 ? std::pow(bridge.mean() - of_all.mean(), 2) : kInfinity;
  mixing.log_z_error = std::sqrt(std::max(squares / kChains / (kChains - 1), 1 / of_all.precision));
  mixing.has_mixed = mixing.error < kLargestMixedError && (fewest_trips > 0 || is_too_long_);
  return mixing;
}

}  // namespace blockdai
