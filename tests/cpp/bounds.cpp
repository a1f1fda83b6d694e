#include "approximate/bounds/bounds.h"

#include <bit>

#include "exact/codewords.h"
#include "models.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(bounds)

BOOST_AUTO_TEST_CASE(log_z_lies_between_mean_field_and_mini_buckets) {
  for (int seed = 0; seed < 60; ++seed) {
    for_each_random_piece(seed, [&](const FactorGraph& graph) {
      const Answer truth = enumerate(graph);
      std::vector<Index> order(graph.variable_count());
      std::iota(order.begin(), order.end(), 0);
      Random(seed).shuffle(order);
      const double lower = mean_field_lower_bound(graph, truth.marginals, 1e9, {});
      BOOST_CHECK(lower > -kInfinity && lower <= *truth.log_z + 1e-9);
      for (const double states : {2, 8, 30}) {
        const double upper = mini_bucket_upper_bound(graph, order, 9, states, 1e9, {});
        BOOST_CHECK(*truth.log_z <= upper + 1e-9 && upper < kInfinity);
      }
      BOOST_CHECK(*truth.log_z <= crude_upper_bound(graph) + 1e-9);
      BOOST_CHECK(near(mini_bucket_upper_bound(graph, order, 9, 1e6, 1e9, {}), *truth.log_z));
    });
  }
}

BOOST_AUTO_TEST_CASE(codewords_give_the_marginals_and_joints_of_enumeration) {
  for (int seed = 0; seed < 60; ++seed) {
    Random random(seed);
    FactorGraph graph{.cardinalities = std::vector<Index>(9, 2)};
    std::vector<Index> variables{0, 1, 2, 3, 4, 5, 6, 7, 8};
    for (Index f = 0; f < 14; ++f) {
      random.shuffle(variables);
      add_random_factor(graph, {variables.begin(), variables.begin() + 1 + f % 4}, random);
      const int forbidden = f < seed % 9 ? random.below(2) : -1;
      for (size_t i = 0; i < graph.tables[f].size(); ++i)
        graph.tables[f][i] *= std::popcount(i) % 2 != forbidden;
    }
    const Answer truth = enumerate(graph);
    const auto solve_code = [&] {
      return enumerate_codewords(*Code::of(graph, 512, {}), graph, {.joints = true}, {});
    };
    if (truth.log_z == -kInfinity) {
      BOOST_CHECK(throws<ImpossibleEvidenceError>(solve_code));
      continue;
    }
    Request exact = request_for("Exact", 1);
    exact.settings.joints = true;
    BOOST_CHECK(agree(solve_code(), truth));
    BOOST_CHECK(largest_difference(solve_code().joints, solve(graph, {}, exact).answer.joints) <
                1e-9);
    BOOST_CHECK(!Code::of(graph, 1, {}));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
