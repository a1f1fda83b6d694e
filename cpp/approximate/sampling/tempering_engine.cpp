#include "approximate/sampling/tempering_engine.h"

#include "approximate/sampling/mode_proposal.h"
#include "approximate/sampling/tempering.h"
#include "exact/exact_engine.h"
#include "exact/forest/peeling.h"

namespace blockdai {
namespace {

// A brief run of importance sampling, if there are several modes.
WeightTotals weigh_modes(const FactorGraph& graph, const Modes& modes, std::uint64_t seed,
                         const Deadline& deadline) {
  constexpr double kShare = 0.05, kMostWork = 0.02;
  if (!modes.is_complete || modes.found.size() < 2) return {};
  return try_out(*mode_proposal(graph, modes, seed), deadline.part(kShare, kMostWork));
}

class TemperingEngine : public Engine {
 public:
  explicit TemperingEngine(const Settings& settings)
      : settings_(settings), exact_(make_exact_engine(settings)) {}

  double memory(const FactorGraph& piece, const Partition&) const override {
    return Tempering::memory(piece, settings_.block_size, settings_.joints);
  }

  Answer solve(const FactorGraph& piece, const Partition&, const Deadline& deadline) override {
    return solve_cores(piece, settings_.query(), settings_.max_memory, deadline,
                       CoreTables::kFlatAndShared,
                       [&](FactorGraph& core, double max_memory, const Deadline& limit) {
                         Settings left = settings_;
                         left.max_memory = max_memory;
                         return TemperingEngine(left).solve_core(core, limit);
                       });
  }

 private:
  Answer solve_core(const FactorGraph& core, const Deadline& deadline) {
    constexpr std::int64_t kDefaultSweeps = 10000, kEndless = std::int64_t{1} << 60;
    constexpr double kMostStatesOfOneBlock = 1e7, kEnoughSamples = 100, kMargin = 5,
                     kLeastGap = 0.5;
    if (core.variable_count() <= settings_.block_size && core.states() <= kMostStatesOfOneBlock)
      return exact_->solve(core, {}, deadline);

    auto most = static_cast<std::int64_t>(settings_.algorithm.number("maxiter"));
    if (most == 0) most = deadline.remaining() < kInfinity ? kEndless : kDefaultSweeps;
    const Modes modes = find_modes(core, settings_, deadline);
    const WeightTotals of_modes = weigh_modes(core, modes, settings_.seed, deadline);
    Tempering tempering(core, settings_.block_size, settings_, deadline, starts_of(modes));
    for (std::int64_t until = 1000; tempering.sweeps() < most; until *= 2) {
      tempering.run(std::min(until, most), deadline);
      if (tempering.sweeps() < std::min(until, most)) break;
      if (!tempering.has_answer()) continue;
      const Mixing mixing = tempering.mixing();
      // Symmetry can make the marginals right long before log Z is.
      const double tol = settings_.algorithm.number("tol");
      if (mixing.has_mixed && mixing.error <= tol &&
          mixing.log_z_error <= tol * core.variable_count())
        break;
    }
    if (!tempering.has_answer()) {
      if (tempering.sweeps() == 0 || !core.has_zeros()) throw TimeLimitError();
      throw no_valid_state();
    }

    Answer answer = tempering.answer();
    Mixing mixing = tempering.mixing();
    // Across a first-order transition, all chains can hold the phases in the same wrong proportion.
    if (of_modes.effective_size() > kEnoughSamples &&
        std::abs(*answer.log_z - of_modes.log_mean()) >
            kLeastGap + kMargin * (mixing.log_z_error + of_modes.log_mean_error())) {
      mixing.has_mixed = false;
      mixing.log_z_error = kInfinity;
    }
    answer.residual = mixing.error;
    if (!mixing.knows_log_z()) answer.log_z.reset();
    answer.round_trips = mixing.round_trips;
    if (!mixing.has_mixed)
      answer.warn("its chains have not mixed (raise time_limit, max_iter or m)");
    return answer;
  }

  const Settings& settings_;
  std::unique_ptr<Engine> exact_;
};

}  // namespace

std::unique_ptr<Engine> make_tempering_engine(const Settings& settings) {
  return std::make_unique<TemperingEngine>(settings);
}

}  // namespace blockdai
