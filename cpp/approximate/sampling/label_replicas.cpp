#include "approximate/sampling/label_replicas.h"

#include <array>
#include <cstring>
#include <unordered_map>

#include "model/log_ranges.h"
#include "support/lanes.h"
#include "support/simd.h"

namespace blockdai {
namespace {

size_t vectors_for(Index states) { return (states + kLanes - 1) / kLanes; }

// Logs with their largest at 0, in rows that are padded to whole vectors.
class LabelModel final : public ReplicaMaker {
 public:
  struct Neighbour {
    Index variable;
    size_t table;  // in `rows`: one for each of the neighbour's states
  };

  explicit LabelModel(const FactorGraph& graph) : graph(graph) {
    for (const Index states : graph.cardinalities) {
      fields.push_back(rows.size());
      rows.resize(rows.size() + vectors_for(states));
      most_states = std::max(most_states, states);
    }
    std::vector<std::array<size_t, 2>> tables(graph.factor_count());
    std::unordered_map<std::uint64_t, std::array<size_t, 2>> known;  // equal tables share the cache
    std::vector<double> logs;
    Index last = -1;  // the pair that was loaded last; in an image the next is the same table
    double last_scale = 0;
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      if (last >= 0 && graph.row_of(f) == graph.row_of(last) &&
          graph.power(f) == graph.power(last) &&
          graph.cardinalities[scope[0]] == graph.cardinalities[graph.scopes[last][0]] &&
          scope.size() == 2) {
        constant += last_scale;
        tables[f] = tables[last];
        continue;
      }
      logs.resize(graph.table_size(f));
      const double scale = load_table<Logs>(graph, f, logs.data());
      constant += scale;
      for (size_t s = 0; scope.size() == 1 && s < logs.size(); ++s)
        rows[fields[scope[0]] + s / kLanes].values[s % kLanes] += logs[s];
      if (scope.size() == 1) continue;
      const Index height = graph.cardinalities[scope[0]], width = graph.cardinalities[scope[1]];
      std::uint64_t hash = mix(width);
      for (const double entry : logs) hash = mix(hash, std::bit_cast<std::uint64_t>(entry));
      const auto [found, is_new] = known.try_emplace(hash);
      if (is_new)
        found->second = {add_table(logs, width, 1, height, width),
                         add_table(logs, height, width, width, 1)};
      tables[f] = found->second;
      last = f;
      last_scale = scale;
    }
    neighbours = Rows<Neighbour>::collect(graph.variable_count(), [&](auto emit) {
      for (Index f = 0; f < graph.factor_count(); ++f) {
        const Indices scope = graph.scopes[f];
        for (size_t axis = 0; scope.size() == 2 && axis < 2; ++axis)
          emit(scope[axis], Neighbour{scope[1 - axis], tables[f][axis]});
      }
    });
    lanes = kLanes;
    for (Index v = 0; v < neighbours.size(); ++v)
      ticks += 1 + 0.4 * graph.cardinalities[v] +
               0.5 * neighbours[v].size() * vectors_for(graph.cardinalities[v]);
    bytes_per_replica = 2.0 * sizeof(Index) * graph.variable_count();
    bytes_per_set =
        (sizeof(Lanes) * rows.size() + sizeof(Neighbour) * neighbours.values.size()) / 4.0;
  }

  std::unique_ptr<Replicas> make(std::uint64_t seed) const override;

  const FactorGraph& graph;
  std::vector<Lanes> rows;
  std::vector<size_t> fields;  // in `rows`
  Rows<Neighbour> neighbours;
  Index most_states = 1;
  double constant = 0;

 private:
  size_t add_table(const std::vector<double>& logs, Index count, size_t step, Index size,
                   size_t stride) {
    const size_t first = rows.size(), vectors = vectors_for(size);
    rows.resize(first + count * vectors);
    for (Index t = 0; t < count; ++t) {
      for (Index s = 0; s < size; ++s)
        rows[first + t * vectors + s / kLanes].values[s % kLanes] =
            static_cast<float>(logs[t * step + s * stride]);
    }
    return first;
  }
};

class LabelReplicas final : public Replicas {
 public:
  LabelReplicas(const LabelModel& model, std::uint64_t seed)
      : model_(model),
        random_(seed),
        lane_random_(random_),
        logs_(kLanes * vectors_for(model.most_states)),
        sums_(logs_.size()) {
    for (const Index size : model.graph.cardinalities) {
      for (int lane = 0; lane < kLanes; ++lane)
        states_.push_back(static_cast<Index>(random_.below(size)));
    }
    scores.resize(kLanes);
    for (Index r = 0; r < kLanes; ++r) rescore(r);
  }

  void resample(Indices sources) override {
    const std::vector<Index> states =
        std::exchange(states_, std::vector<Index>(sources.size() * size()));
    const std::vector<Score> old = std::exchange(scores, {});
    for (Index r = 0; r < std::ssize(sources); ++r) {
      scores.push_back(old[sources[r]]);
      for (Index v = 0; v < size(); ++v) states_[place(v, r)] = states[place(v, sources[r])];
    }
  }

  void set(Index replica, Indices states) override {
    for (Index v = 0; v < size(); ++v) states_[place(v, replica)] = states[v];
    rescore(replica);
  }

  void get(Index replica, Span<Index> states) const override {
    for (Index v = 0; v < size(); ++v) states[v] = states_[place(v, replica)];
  }

  void sweep(Span<const Temperature> temperatures, Pacer& pacer) override {
    constexpr int kSweepsBetweenRescoring = 256;  // single-precision changes drift
    for (Index first = 0; first < std::ssize(scores); first += kLanes) {
      pacer.did(static_cast<size_t>(kLanes * model_.ticks));
      vectorised([&] { sweep_group(first, temperatures); });
    }
    for (Index r = 0; sweeps_ % kSweepsBetweenRescoring == 0 && r < std::ssize(scores); ++r)
      rescore(r);
    ++sweeps_;
  }

  double measure(Index replica, Temperature, Rows<double>& sums, Pacer&) override {
    count_ticks(8 * model_.ticks);
    vectorised([&] {
      for (Index v = 0; v < size(); ++v) {
        const Span<double> sum = sums[v];
        const size_t vectors = vectors_for(model_.graph.cardinalities[v]);
        for (size_t c = 0; c < vectors; ++c) {
          Floats logs = model_.rows[model_.fields[v] + c].values;
          for (const auto [u, table] : model_.neighbours[v])
            logs += model_.rows[table + states_[place(u, replica)] * vectors + c].values;
          logs_[c].values = logs;
        }
        const auto entry = [&](size_t s) { return logs_[s / kLanes].values[s % kLanes]; };
        float peak = entry(0), total = 0;
        for (size_t s = 1; s < sum.size(); ++s) peak = std::max(peak, entry(s));
        for (size_t c = 0; c < vectors; ++c) take_exp(logs_[c].values -= peak);
        for (size_t s = 0; s < sum.size(); ++s) total += entry(s);
        for (size_t s = 0; s < sum.size(); ++s) sum[s] += entry(s) * (1 / total);
      }
    });
    return 1;
  }

 private:
  Index size() const { return model_.neighbours.size(); }
  // By group of replicas, then variable, then lane.
  size_t place(Index v, Index replica) const {
    return (size_t{1} * (replica / kLanes) * size() + v) * kLanes + replica % kLanes;
  }

  void sweep_group(Index first, Span<const Temperature> temperatures) {
    Floats betas;
    for (int lane = 0; lane < kLanes; ++lane)
      betas[lane] = static_cast<float>(temperatures[first + lane].beta);
    Index* const states = &states_[place(0, first)];
    Lanes* const __restrict logs = logs_.data(), * const __restrict sums = sums_.data();
    LaneRandom random = lane_random_;
    Doubles gains = {};
    for (Index v = 0; v < size(); ++v) {
      const Index count = model_.graph.cardinalities[v];
      const size_t vectors = vectors_for(count);
      for (size_t c = 0; c < vectors; ++c) {
        Floats
            by_lane[kLanes];  // each lane's logs for eight states; then each state's for all lanes
        for (Floats& row : by_lane) row = model_.rows[model_.fields[v] + c].values;
        for (const auto [u, table] : model_.neighbours[v]) {
          const Lanes* const rows = &model_.rows[table + c];
#pragma GCC unroll 8
          for (int lane = 0; lane < kLanes; ++lane)
            by_lane[lane] += rows[states[size_t{1} * u * kLanes + lane] * vectors].values;
        }
        transpose_lanes(by_lane, logs + c * kLanes);
      }
      Floats peak = logs[0].values, sum = {}, target;
      for (Index s = 1; s < count; ++s) peak = logs[s].values > peak ? logs[s].values : peak;
      for (Index s = 0; s < count; ++s) {
        Floats weight = betas * (logs[s].values - peak);
        take_exp(weight);
        sums[s].values = sum += weight;
      }
      random.next_uniform(target);
      target *= sum;
      Integers old, chosen = {};
      std::memcpy(&old, &states[size_t{1} * v * kLanes], sizeof old);
      Floats before = logs[0].values, after = before;
      for (Index s = 1; s < count; ++s) {
        const Integers passes = sums[s - 1].values <= target;
        chosen -= passes;
        after = passes ? logs[s].values : after;
        before = old == s ? logs[s].values : before;
      }
      std::memcpy(&states[size_t{1} * v * kLanes], &chosen, sizeof chosen);
      gains += __builtin_convertvector(after - before, Doubles);
    }
    for (int lane = 0; lane < kLanes; ++lane) scores[first + lane].log_weight += gains[lane];
    lane_random_ = random;
  }

  void rescore(Index replica) {
    double sum = model_.constant;
    for (Index v = 0; v < size(); ++v) {
      const Index s = states_[place(v, replica)];
      const auto entry = [&](size_t row) {
        return model_.rows[row + s / kLanes].values[s % kLanes];
      };
      sum += entry(model_.fields[v]);
      for (const auto [u, table] : model_.neighbours[v])
        sum += 0.5 * entry(table +
                           states_[place(u, replica)] * vectors_for(model_.graph.cardinalities[v]));
    }
    scores[replica] = {.log_weight = sum};
  }

  const LabelModel& model_;
  Random random_;
  LaneRandom lane_random_;
  std::vector<Index> states_;
  std::vector<Lanes> logs_, sums_;
  std::int64_t sweeps_ = 1;
};

std::unique_ptr<Replicas> LabelModel::make(std::uint64_t seed) const {
  return std::make_unique<LabelReplicas>(*this, seed);
}

}  // namespace

bool suits_labels(const FactorGraph& graph) {
  constexpr double kLargestLoad = 1e4;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.scopes[f].size() > 2) return false;
  }
  return !graph.has_zeros() && LogRanges(graph).largest_load() < kLargestLoad;
}

std::unique_ptr<ReplicaMaker> make_label_maker(const FactorGraph& graph) {
  return std::make_unique<LabelModel>(graph);
}

}  // namespace blockdai
