#include "inference/pairwise_tape.h"

#include "exact/tape/sharing.h"
#include "exact/tape/tape_run.h"

namespace blockdai {
namespace {

struct Items {
  const Tape& tape;
  Span<const double> weights, directions;
  Span<double> log_z, chances;
};

// Items `first` to `end`, in lanes of `Plain`. `Number` is that, or its Dual.
template <class Plain, class Number>
void run_items(const Items& items, size_t first, size_t end) {
  constexpr bool kIsDual = !std::is_same_v<Plain, Number>, kHasLanes = Plain::kLanes > 1;
  if (first == end) return;
  const size_t width = items.tape.inputs;
  TapeRun<Number> run;
  run.use(items.tape);
  Pacer pacer({});
  for (; first < end; first += Plain::kLanes) {
    const size_t size = std::min(Plain::kLanes, end - first);
    pacer.did(static_cast<size_t>(items.tape.ticks(kHasLanes)));
    const auto column = [&](Span<const double> rows, size_t i) {
      return Plain::of_each(
          [&](size_t lane) { return rows[(first + std::min(lane, size - 1)) * width + i]; });
    };
    for (size_t i = 0; i < width; ++i) {
      const Plain weight = column(items.weights, i);
      if constexpr (kIsDual) {
        run.values[i] = {weight, weight * column(items.directions, i)};
      } else {
        run.values[i] = weight;
      }
    }
    if (!run.run(true)) {
      items.log_z[first] = std::nan("");
      using Alone = std::conditional_t<kIsDual, Dual<Single>, Single>;
      if constexpr (kHasLanes) run_items<Single, Alone>(items, first, first + size);
      continue;
    }
    for (size_t lane = 0; lane < size; ++lane) items.log_z[first + lane] = run.log_z(lane);
    for (size_t i = 0; i < width; ++i) {
      const Number chance = run.values[i] * run.slopes[i];
      for (size_t lane = 0; lane < size; ++lane) {
        double& out = items.chances[(first + lane) * width + i];
        if constexpr (kIsDual) {
          out = chance.tangent[lane];
        } else {
          out = chance[lane];
        }
      }
    }
  }
}

}  // namespace

std::optional<PairwiseTape> PairwiseTape::of(Index count, Index states, Indices ends,
                                             bool shares_table, bool has_gates, double max_memory) {
  // A chain has a single pattern however long it is, so only the slots limit it.
  constexpr double kMostSlots = 1e6, kBytesPerSlot = 2 * sizeof(Dual<Pack>);
  const auto edges = static_cast<Index>(ends.size() / 2);
  const double table = 1.0 * states * states, of_chain = count * table;
  const double inputs = 1.0 * count * states + table * (shares_table ? 1 : edges) + edges;
  if (inputs > kMostSlots) return std::nullopt;

  FactorGraph shape{.cardinalities = std::vector<Index>(count, states)};
  std::vector<Tape::Source> sources;
  for (Index v = 0; v < count; ++v) {
    shape.scopes.push_back({&v, 1});
    sources.push_back({v * states});
  }
  const Index size = states * states, varying = count * states + size * (shares_table ? 1 : edges);
  for (Index e = 0; e < edges; ++e) {
    shape.scopes.push_back({&ends[2 * e], 2});
    sources.push_back(
        {count * states + (shares_table ? 0 : e * size), has_gates ? varying + e : -1});
  }
  const double most_cost = kLargestTapeCost / 4 + of_chain;
  const EliminationOrder order = tape_order(shape, 2, most_cost, {});
  if (order.cost > most_cost) return std::nullopt;
  Tape tape(shape, sources, varying, varying + (has_gates ? edges : 0), order.variables, {});
  const double threads = max_memory / (kBytesPerSlot * tape.slots);
  if (tape.slots > kMostSlots || threads < 1) return std::nullopt;
  return PairwiseTape{std::move(tape), static_cast<int>(std::min(threads, 1024.0))};
}

void PairwiseTape::run(Span<const double> weights, Span<const double> directions,
                       Span<double> log_z, Span<double> chances, int threads) const {
  const Items items{tape, weights, directions, log_z, chances};
  const auto run_range = [&, is_dual = !directions.empty()](size_t first, size_t middle,
                                                            size_t end) {
    (is_dual ? run_items<Pack, Dual<Pack>> : run_items<Pack, Pack>)(items, first, middle);
    (is_dual ? run_items<Single, Dual<Single>> : run_items<Single, Single>)(items, middle, end);
  };
  share_cases(tape, log_z.size(), count_in_lanes(tape, log_z.size()),
              std::min(threads, most_threads), 1, run_range);
}

}  // namespace blockdai
