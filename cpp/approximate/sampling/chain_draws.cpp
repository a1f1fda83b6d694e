#include "approximate/sampling/chain_draws.h"

#include "support/side_by_side.h"

namespace blockdai {
namespace {

constexpr double kShareForWarmUp = 0.4;
constexpr size_t kChains = Tempering::kChains;

Mixing warm_up(Tempering& tempering, double work, const Deadline& deadline,
               const OnProgress& on_progress) {
  constexpr double kEnoughRoundTrips = 40;
  Mixing mixing;
  for (std::int64_t until = 1; !mixing.has_mixed || mixing.round_trips < kEnoughRoundTrips;
       until += 1 + until / 2) {
    const double share = until * tempering.work_per_sweep() / work;
    if (share > (tempering.has_answer() ? kShareForWarmUp : 1) && until > 1) break;
    tempering.run(until, deadline.share(kShareForWarmUp));
    if (tempering.has_answer()) mixing = tempering.mixing();
    if (tempering.sweeps() < until) break;
    on_progress(std::min(share, kShareForWarmUp));
  }
  deadline.check();
  return mixing;
}

// A chain that has found no valid state takes that of another.
void make_valid(std::vector<Chain>& chains, Index variables) {
  const auto valid = std::find_if(chains.begin(), chains.end(), std::mem_fn(&Chain::is_valid));
  if (valid == chains.end()) throw no_valid_state();
  std::vector<Index> states(variables);
  valid->get(states);
  for (Chain& chain : chains) {
    if (!chain.is_valid()) chain.set(states);
  }
}

}  // namespace

bool chain_draws(const FactorGraph& graph, const Settings& settings, double work,
                 const std::vector<Span<Index>>& columns, const Deadline& deadline,
                 const OnProgress& on_progress) {
  constexpr Index kBlockSize = 4;
  constexpr double kRoundTripsPerDraw = 2, kWorkPerTurn = 0.05, kShareOfRest = 0.8;
  const bool has_room = Tempering::memory(graph, kBlockSize, false) <= settings.max_memory;
  Tempering tempering(graph, has_room ? kBlockSize : 1, settings, deadline,
                      starts_of(find_modes(graph, settings, deadline)));
  const Mixing mixing = warm_up(tempering, work, deadline, on_progress);
  make_valid(tempering.chains, graph.variable_count());

  const size_t count = columns[0].size(), rows = (count + kChains - 1) / kChains;
  const double affordable = (1 - kShareForWarmUp) * work / tempering.work_per_sweep() / rows;
  double spacing = std::ceil(std::min(kRoundTripsPerDraw * mixing.sweeps_per_trip, affordable));
  for (size_t row = 0, end; row < rows; row = end) {
    const double start = work_done();
    end = std::min(
        rows, row + 1 + static_cast<size_t>(kWorkPerTurn / spacing / tempering.work_per_sweep()));
    side_by_side(kChains, settings.threads, [&](int c) {
      Pacer pacer(deadline);
      std::vector<Index> states(graph.variable_count());
      for (size_t i = row * kChains + c; i < std::min(count, end * kChains); i += kChains) {
        for (double sweep = 0; sweep < spacing; ++sweep) tempering.chains[c].step(pacer);
        tempering.chains[c].get(states);
        for (size_t v = 0; v < columns.size(); ++v) columns[v][i] = states[v];
      }
    });
    const double needed = (work_done() - start) / (end - row) * (rows - end),
                 left = kShareOfRest * deadline.remaining();
    if (needed > left) spacing = std::max(1.0, std::floor(spacing * left / needed));
    on_progress(kShareForWarmUp + (1 - kShareForWarmUp) * end / rows);
  }
  return mixing.has_mixed;
}

}  // namespace blockdai
