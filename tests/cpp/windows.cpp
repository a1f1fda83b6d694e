#include "approximate/windows/windows.h"

#include "approximate/windows/loop_windows.h"
#include "approximate/windows/short_loops.h"
#include "models.h"

namespace blockdai::testing {
namespace {

FactorGraph potts_grid(Index rows, Index columns, Index labels, double coupling, double spread) {
  Random random(1);
  FactorGraph logs{.cardinalities = std::vector<Index>(rows * columns, labels), .is_log = true};
  const auto join = [&](Index u, Index v) {
    const Span<double> table = logs.add_table(std::vector{u, v}, 0);
    for (Index s = 0; s < labels; ++s) table[s * (labels + 1)] = coupling;
    table[1] += 0.2 * spread;  // so that its direction matters
  };
  for (Index v = 0; v < rows * columns; ++v) {
    for (double& field : logs.add_table({&v, 1}, 0)) field = spread * (2 * random.uniform() - 1);
    if (v % columns > 0) v % 3 ? join(v - 1, v) : join(v, v - 1);
    if (v >= columns) join(v - columns, v);
  }
  return logs;
}

Answer by(const char* name, const FactorGraph& graph) {
  return solve(graph, {}, request_for(name, 1, "native")).answer;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(windows)

BOOST_AUTO_TEST_CASE(loops_are_exact_on_a_ladder_and_far_better_than_bp_on_a_grid) {
  const Settings settings;
  for (const Index labels : {2, 5, 17}) {
    const FactorGraph ladder = potts_grid(2, 6, labels, 1, 1);
    BOOST_CHECK(find_short_loops(ladder).size() == 5);
    BOOST_CHECK(agree(*loop_windows(ladder, settings, {}), by("Exact", ladder), 2e-4));
  }
  const FactorGraph grid = potts_grid(7, 9, 3, 0.9, 1.5);
  const Answer truth = by("Exact", grid), plain = by("BP", grid),
               loops = *loop_windows(grid, settings, {});
  BOOST_CHECK(10 * mean_total_variation(loops.marginals, truth.marginals) <
              mean_total_variation(plain.marginals, truth.marginals));
  BOOST_CHECK(10 * std::abs(*loops.log_z - *truth.log_z) < std::abs(*plain.log_z - *truth.log_z));
}

BOOST_AUTO_TEST_CASE(they_measure_the_error_of_any_answer_and_refine_it) {
  Settings settings;
  settings.threads = 2;
  const FactorGraph grid = potts_grid(10, 30, 2, 0.7, 1.5);
  const Windows windows(grid, settings);
  const Answer truth = by("Exact", grid);
  for (const char* name : {"BP", "BP[maxiter=1]"}) {
    const Answer answer = by(name, grid);
    const double error = mean_total_variation(answer.marginals, truth.marginals);
    const WindowCheck check = windows.check(answer.marginals, {30, 1e5}, {});
    BOOST_CHECK(check.is_settled && check.error > 0.7 * error && check.error < 2 * error);
    const Rows<double> refined =
        windows.refine(answer.marginals, Windows::doubts(answer.marginals), {50, 1e5}, {});
    BOOST_CHECK(4 * mean_total_variation(refined, truth.marginals) < error);
    if (answer.converged)
      BOOST_CHECK(near(check.bethe_error / std::abs(*answer.log_z - *truth.log_z), 1.5, 1));
  }
}

BOOST_AUTO_TEST_CASE(they_know_when_they_only_repeat_their_border) {
  const Settings settings;
  const FactorGraph ordered = potts_grid(12, 12, 2, 1.6, 0.02);
  const Answer plain = by("BP", ordered);
  const double error = mean_total_variation(plain.marginals, by("Exact", ordered).marginals);
  const WindowCheck check = Windows(ordered, settings).check(plain.marginals, {30, 1e5}, {});
  BOOST_CHECK(error > 0.1 && !check.is_settled && check.error > error / 3);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
