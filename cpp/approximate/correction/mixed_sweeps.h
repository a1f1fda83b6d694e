// Sweeps with Anderson mixing after every few, which saves most of them where they creep.
#pragma once

#include "approximate/bp/sweeps.h"
#include "support/anderson.h"

namespace blockdai {

inline constexpr int kStepsRemembered = 10;

// As `iterate`, where an iteration is `sweeps` sweeps. The beliefs have state(), which is logs,
// weights() for those, and move_to(state).
template <class Beliefs, class Sweep>
std::optional<Answer> iterate_with_mixing(Beliefs& beliefs, int sweeps, Stopping stopping,
                                          const Deadline& deadline, Sweep sweep) {
  constexpr double kLargestLeap = 10;  // a longer one could wipe out a state
  AndersonMixer mixer(kStepsRemembered);
  std::vector<double> from;
  return iterate(stopping, true, deadline, [&](double damping, const Deadline& limit) {
    std::vector<double> state = beliefs.state();
    if (!from.empty()) {
      const std::vector<double> mixed = mixer.next(from, state, beliefs.weights());
      double leap = 0;
      for (size_t i = 0; i < state.size(); ++i)
        leap = LogMax::plus(leap, std::abs(mixed[i] - state[i]));
      if (leap > 0 && leap < kInfinity) {
        const double share = std::min(1.0, kLargestLeap / leap);
        for (size_t i = 0; i < state.size(); ++i) state[i] += share * (mixed[i] - state[i]);
        beliefs.move_to(state);
      }
    }
    from = std::move(state);
    double residual = 0;
    for (int i = 0; i < sweeps && residual != kBrokeDown; ++i) residual = sweep(damping, limit);
    return residual;
  });
}

}  // namespace blockdai
