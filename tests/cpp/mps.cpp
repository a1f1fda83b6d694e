#include "approximate/mps/boundary_mps.h"
#include "approximate/mps/planar.h"
#include "approximate/mps/truncation.h"
#include "models.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(mps)

FactorGraph in_logs(FactorGraph graph) {
  for (double& entry : graph.tables.values) entry = std::log(entry);
  graph.is_log = true;
  return graph;
}

// A chain, so that it is connected, and factors at random.
FactorGraph tangled_model(int seed) {
  Random random(seed);
  FactorGraph graph;
  for (Index v = 0; v < 8; ++v) graph.cardinalities.push_back(2 + (random.below(4) == 0));
  std::vector<Index> order{0, 1, 2, 3, 4, 5, 6, 7};
  for (Index v = 1; v < 8; ++v) add_random_factor(graph, {v - 1, v}, random);
  for (int f = 0; f < seed % 7; ++f) {
    random.shuffle(order);
    add_random_factor(graph, {order.begin(), order.begin() + 1 + random.below(3)}, random, 0.15);
  }
  return in_logs(graph);
}

// The engine would hand models this small to exact inference.
BOOST_AUTO_TEST_CASE(without_truncation_any_model_and_any_gauge_give_enumeration) {
  for (int seed = 0; seed < 40; ++seed) {
    const FactorGraph model = tangled_model(seed);
    Request request;
    request.settings.joints = true;
    request.settings.threads = 1 + seed % 2;
    const Answer truth = enumerate(model), joints = solve(model, {}, request).answer;
    BoundaryMps mps(model, request.settings, {});
    for (int run = 0; run < 2; ++run) {
      const Answer answer = mps.run(64, /*balances=*/true, {});
      BOOST_CHECK(agree(answer, truth, 1e-7));
      BOOST_CHECK(largest_difference(answer.joints, joints.joints) < 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(checkpoints_and_threads_change_nothing) {
  const FactorGraph model = in_logs(random_grid(9, 12));
  const Layout layout = find_layout(model, {}).layout;
  PairPotentials potentials(model, layout);
  const MpsBeliefs plain = propagate_mps(model, layout, potentials, {.bond = 3}, {});
  BOOST_CHECK(plain.discarded > 0);
  for (const Index stride : {2, 3, 50}) {
    const MpsBeliefs again =
        propagate_mps(model, layout, potentials, {.bond = 3, .stride = stride, .threads = 2}, {});
    BOOST_CHECK(again.pairs.values == plain.pairs.values && again.log_z == plain.log_z);
  }
}

BOOST_AUTO_TEST_CASE(a_grid_in_any_numbering_has_no_crossing) {
  FactorGraph model = random_grid(7, 15);
  std::vector<Index> renamed(model.variable_count());
  std::iota(renamed.begin(), renamed.end(), 0);
  Random(3).shuffle(renamed);
  for (Index& v : model.scopes.values) v = renamed[v];
  BOOST_CHECK(find_layout(model, {}).cost == 1);
  BOOST_CHECK(longest_face(planar_rotations(interaction_graph(model)).value()).size() == 40);
}

BOOST_AUTO_TEST_CASE(a_cut_keeps_the_heaviest_rows_and_one_for_each_state) {
  std::vector<Matrix> densities(2, Matrix(3, 3));
  for (Index i = 0; i < 3; ++i) {
    densities[0][i][i] = i + 1;
    densities[1][i][i] = 1e-30;
  }
  Site site;
  BOOST_CHECK(near(Truncation().truncate(densities, 3, site), 1.0 / 6));
  BOOST_CHECK((site.sectors == std::vector<Index>{0, 2, 3}));
  BOOST_CHECK(near(site.matrix[0][2], 1) && near(site.matrix[1][1], 1) &&
              near(site.matrix[2][0], 1));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
