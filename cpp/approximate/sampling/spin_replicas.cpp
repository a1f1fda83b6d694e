#include "approximate/sampling/spin_replicas.h"

#include "model/log_ranges.h"
#include "support/lanes.h"
#include "support/simd.h"

namespace blockdai {
namespace {

// The log weight is the constant, plus field * s for each spin, plus coupling * s * t for each
// edge.
class IsingModel final : public ReplicaMaker {
 public:
  struct Neighbour {
    Index spin;
    float coupling;
  };

  explicit IsingModel(const FactorGraph& graph) {
    std::vector<double> sums(graph.variable_count());
    std::vector<float> couplings(graph.factor_count());
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      double t[4];
      graph.log_table(f, t);
      if (scope.size() == 1) {
        constant += (t[0] + t[1]) / 2;
        sums[scope[0]] += (t[1] - t[0]) / 2;
        continue;
      }
      constant += (t[0] + t[1] + t[2] + t[3]) / 4;
      sums[scope[0]] += (t[2] + t[3] - t[0] - t[1]) / 4;
      sums[scope[1]] += (t[1] + t[3] - t[0] - t[2]) / 4;
      couplings[f] = static_cast<float>((t[0] + t[3] - t[1] - t[2]) / 4);
    }
    fields.assign(sums.begin(), sums.end());
    neighbours = Rows<Neighbour>::collect(graph.variable_count(), [&](auto emit) {
      for (Index f = 0; f < graph.factor_count(); ++f) {
        const Indices scope = graph.scopes[f];
        if (scope.size() == 1) continue;
        emit(scope[0], Neighbour{.spin = scope[1], .coupling = couplings[f]});
        emit(scope[1], Neighbour{.spin = scope[0], .coupling = couplings[f]});
      }
    });
    for (const float coupling : couplings) typical_field += 2.0 * coupling * coupling / size();
    typical_field = std::sqrt(typical_field);
    lanes = kLanes;
    ticks = 0.6 * size() + 0.055 * neighbours.values.size() + 25;
    bytes_per_replica = 2.0 * sizeof(float) * size();
    bytes_per_set = 2.0 * sizeof(float) * size() + 3.0 * neighbours.values.size();
  }

  Index size() const { return neighbours.size(); }
  std::unique_ptr<Replicas> make(std::uint64_t seed) const override;

  Rows<Neighbour> neighbours;
  std::vector<float> fields;
  double constant = 0, typical_field = 0;
};

// Adds each neighbour's coupling times spin_of(neighbour, g) to local_fields[g]. Many neighbours
// get several sums, which do not wait for each other.
template <class Field, int kGroups>
void add_local_fields(Span<const IsingModel::Neighbour> neighbours, Field (&local_fields)[kGroups],
                      auto spin_of) {
  constexpr int kSums = kGroups > 2 ? 2 : 4;
  const IsingModel::Neighbour* next = neighbours.begin();
  if (neighbours.size() >= 12) {
    Field sums[kSums][kGroups] = {};
    for (; neighbours.end() - next >= kSums; next += kSums) {
#pragma GCC unroll 8
      for (int i = 0; i < kSums * kGroups; ++i) {
        const auto [u, coupling] = next[i / kGroups];
        sums[i / kGroups][i % kGroups] += coupling * spin_of(u, i % kGroups);
      }
    }
#pragma GCC unroll 8
    for (int i = 0; i < kSums * kGroups; ++i)
      local_fields[i % kGroups] += sums[i / kGroups][i % kGroups];
  }
  for (; next != neighbours.end(); ++next) {
    for (int g = 0; g < kGroups; ++g) local_fields[g] += next->coupling * spin_of(next->spin, g);
  }
}

class SpinReplicas final : public Replicas {
 public:
  SpinReplicas(const IsingModel& model, std::uint64_t seed)
      : model_(model), random_(seed), lane_random_(random_), spins_(model.size()) {
    for (Lanes& spin : spins_) {
      for (int lane = 0; lane < kLanes; ++lane) spin.values[lane] = random_.next() & 1 ? 1 : -1;
    }
    signs_.assign(kLanes, 1);
    rescore();
  }

  void resample(Indices sources) override {
    const auto groups = static_cast<Index>(sources.size() / kLanes);
    std::vector<Lanes> spins(static_cast<size_t>(model_.size()) * groups);
    for (Index v = 0; v < model_.size(); ++v) {
      for (Index r = 0; r < groups * kLanes; ++r)
        spins[static_cast<size_t>(v) * groups + r / kLanes].values[r % kLanes] =
            spin(v, sources[r]);
    }
    spins_ = std::move(spins);
    groups_ = groups;
    signs_.assign(sources.size(), 1);
    rescore();
  }

  void set(Index replica, Indices states) override {
    for (Index v = 0; v < model_.size(); ++v)
      row(v)[replica / kLanes].values[replica % kLanes] = signs_[replica] * (2 * states[v] - 1);
    rescore();
  }

  void get(Index replica, Span<Index> states) const override {
    for (Index v = 0; v < model_.size(); ++v) states[v] = spin(v, replica) > 0;
  }

  void sweep(Span<const Temperature> temperatures, Pacer& pacer) override {
    constexpr int kSweepsBetweenRescoring = 128;  // single-precision changes drift
    for (Index first = 0; first < groups_; first += 4) {
      pacer.did(static_cast<size_t>(std::min<Index>(4, groups_ - first) * kLanes * model_.ticks));
      vectorised([&] {
        switch (groups_ - first) {
          case 1:
            return sweep_groups<1>(first, temperatures);
          case 2:
            return sweep_groups<2>(first, temperatures);
          case 3:
            return sweep_groups<3>(first, temperatures);
          default:
            return sweep_groups<4>(first, temperatures);
        }
      });
    }
    for (size_t r = 0; r < scores.size(); ++r) {
      const double gain = -2 * of_fields_[r];
      const auto log_chance = static_cast<float>(std::min(0.0, temperatures[r].beta * gain));
      if (random_.uniform() >= 0.5f * quick_exp(log_chance)) continue;
      signs_[r] = -signs_[r];
      of_fields_[r] = -of_fields_[r];
      scores[r].log_weight += gain;
    }
    if (++sweeps_ % kSweepsBetweenRescoring == 0) rescore();
  }

  // A state and its global flip differ only in the external fields' term, so the estimate averages
  // the conditionals of both, each by its weight.
  double measure(Index replica, Temperature, Rows<double>& sums, Pacer&) override {
    const Index size = model_.size();
    state_.resize(size);
    local_fields_.resize(size);
    count_ticks(8.0 * size + model_.neighbours.values.size());
    vectorised([&] {
      for (Index v = 0; v < size; ++v) state_[v] = spin(v, replica);
      for (Index v = 0; v < size; ++v) {
        float local_field[1] = {};
        add_local_fields(model_.neighbours[v], local_field,
                         [&](Index u, int) { return state_[u]; });
        local_fields_[v] = local_field[0];
      }
      const auto logistic = [](float x) {
        const float small = quick_exp(-std::abs(x));
        return (x > 0 ? 1 : small) / (1 + small);
      };
      const float as_is = logistic(2 * static_cast<float>(of_fields_[replica]));
      const float* __restrict field = model_.fields.data(), * __restrict local_field =
                                                                local_fields_.data();
      double* __restrict sum = sums.values.data();
      for (Index v = 0; v < size; ++v) {
        const float up = as_is * logistic(2 * (field[v] + local_field[v])) +
                         (1 - as_is) * logistic(2 * (field[v] - local_field[v]));
        sum[2 * v] += up < 1 ? 1 - up : 0;
        sum[2 * v + 1] += up;
      }
    });
    return 1;
  }

 private:
  Lanes* row(Index v) { return &spins_[static_cast<size_t>(v) * groups_]; }
  float spin(Index v, Index replica) const {
    const Lanes& lanes = spins_[static_cast<size_t>(v) * groups_ + replica / kLanes];
    return signs_[replica] * lanes.values[replica % kLanes];
  }

  // Plain Metropolis flips every spin at beta 0, and so would never mix there. So a flip is taken
  // with a probability of at most a half at beta 0, which draws afresh, and nearly 1 when it is
  // cold.
  template <int kGroups>
  void sweep_groups(Index first, Span<const Temperature> temperatures) {
    constexpr Index kSpinsPerSum = 64;
    Floats scales[kGroups], log_shares[kGroups], signs[kGroups];
    for (int i = 0; i < kGroups * kLanes; ++i) {
      const Index r = first * kLanes + i;
      const double beta = temperatures[r].beta;
      scales[i / kLanes][i % kLanes] = static_cast<float>(2 * M_LOG2E * beta);
      log_shares[i / kLanes][i % kLanes] =
          static_cast<float>(std::min(-0.03, beta * model_.typical_field - 1));
      signs[i / kLanes][i % kLanes] = signs_[r];
    }
    Doubles all_losses[kGroups] = {}, all_of_fields[kGroups] = {};
    LaneRandom random = lane_random_;
    Lanes* const spins = &spins_[first];
    const size_t stride = groups_;
    for (Index begin = 0; begin < model_.size(); begin += kSpinsPerSum) {
      // In a loop of their own, the random numbers have all the registers.
      const Index end = std::min(model_.size(), begin + kSpinsPerSum);
      Floats budgets[kSpinsPerSum][kGroups];
      for (Index v = begin; v < end; ++v) {
        for (int g = 0; g < kGroups; ++g) {
          random.next_exponential(budgets[v - begin][g]);
          budgets[v - begin][g] += log_shares[g];
        }
      }
      Floats losses[kGroups] = {}, of_fields[kGroups] = {};
      for (Index v = begin; v < end; ++v) {
        const float field = model_.fields[v];
        Floats local_fields[kGroups];
        for (int g = 0; g < kGroups; ++g) local_fields[g] = field * signs[g];
        add_local_fields(model_.neighbours[v], local_fields, [&](Index u, int g) -> const Floats& {
          return spins[u * stride + g].values;
        });
#pragma GCC unroll 4
        for (int g = 0; g < kGroups; ++g) {
          Floats& spin = spins[v * stride + g].values;
          const Floats loss = spin * local_fields[g], cost = loss * scales[g];
          // The sign bit is set where the flip is taken.
          const Floats budget = budgets[v - begin][g];
          const Integers flips = (Integers)(cost - budget) & ~(Integers)budget;
          spin = (Floats)((Integers)spin ^ (flips & INT32_MIN));
          losses[g] += (Floats)((Integers)loss & flips >> 31);
          of_fields[g] += field * spin;
        }
      }
      for (int g = 0; g < kGroups; ++g) {
        all_losses[g] += __builtin_convertvector(losses[g], Doubles);
        all_of_fields[g] += __builtin_convertvector(of_fields[g], Doubles);
      }
    }
    for (int i = 0; i < kGroups * kLanes; ++i) {
      const Index r = first * kLanes + i;
      scores[r].log_weight -= 2 * all_losses[i / kLanes][i % kLanes];
      of_fields_[r] = signs_[r] * all_of_fields[i / kLanes][i % kLanes];
    }
    lane_random_ = random;
  }

  void rescore() {
    scores.assign(signs_.size(), {.log_weight = model_.constant});
    of_fields_.assign(signs_.size(), 0);
    vectorised([&] {
      for (Index v = 0; v < model_.size(); ++v) {
        for (Index g = 0; g < groups_; ++g) {
          Floats local_field = {};
          for (const auto [u, coupling] : model_.neighbours[v])
            local_field += coupling * row(u)[g].values;
          const Floats spin = row(v)[g].values, of_edges = 0.5f * spin * local_field;
          for (int lane = 0; lane < kLanes; ++lane) {
            scores[g * kLanes + lane].log_weight += of_edges[lane];
            of_fields_[g * kLanes + lane] += model_.fields[v] * spin[lane];
          }
        }
      }
    });
    for (size_t r = 0; r < scores.size(); ++r) scores[r].log_weight += of_fields_[r] *= signs_[r];
  }

  const IsingModel& model_;
  Random random_;
  LaneRandom lane_random_;
  Index groups_ = 1;               // of kLanes replicas
  std::vector<Lanes> spins_;       // by variable, then group
  std::vector<float> signs_;       // of each replica's spins, so that flipping them all is free
  std::vector<double> of_fields_;  // their part of each replica's log weight
  std::vector<float> state_, local_fields_;
  std::int64_t sweeps_ = 0;
};

std::unique_ptr<Replicas> IsingModel::make(std::uint64_t seed) const {
  return std::make_unique<SpinReplicas>(*this, seed);
}

}  // namespace

bool suits_spins(const FactorGraph& graph) {
  constexpr double kLargestLoad = 1e4;
  return graph.is_binary_pairwise() && !graph.has_zeros() &&
         LogRanges(graph).largest_load() < kLargestLoad;
}

std::unique_ptr<ReplicaMaker> make_spin_maker(const FactorGraph& graph) {
  return std::make_unique<IsingModel>(graph);
}

}  // namespace blockdai
