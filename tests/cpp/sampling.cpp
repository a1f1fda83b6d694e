#include "approximate/sampling/branch_sums.h"
#include "approximate/sampling/random_blocks.h"
#include "approximate/sampling/schedule.h"
#include "logic/valid_assignment.h"
#include "models.h"
#include "support/lanes.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(sampling)

BOOST_AUTO_TEST_CASE(the_quick_exponential_is_close) {
  for (float x = 0; x > -79; x -= 0.013f) BOOST_REQUIRE(near(quick_exp(x) / std::exp(x), 1, 1e-5));
  BOOST_CHECK(quick_exp(-1e30f) == 0);
}

BOOST_AUTO_TEST_CASE(lanes_halve_their_chance_with_each_unit) {
  Random seeds(0);
  LaneRandom random(seeds);
  constexpr int kDraws = 100000;
  std::vector<double> beyond(12);
  for (int i = 0; i < kDraws; ++i) {
    Floats values;
    random.next_exponential(values);
    for (int lane = 0; lane < kLanes; ++lane) {
      for (size_t k = 0; k < beyond.size(); ++k) beyond[k] += values[lane] > 0.3 + 0.7 * k;
    }
  }
  for (size_t k = 0; k < beyond.size(); ++k) {
    const double expected = kDraws * kLanes * std::exp2(-0.3 - 0.7 * k);
    BOOST_CHECK(near(beyond[k], expected, 4 * std::sqrt(expected)));
  }
}

BOOST_AUTO_TEST_CASE(random_blocks_cover_each_variable_once_and_change) {
  const FactorGraph graph = random_grid(7, 7);
  const Rows<Index> factors_of = transpose(graph.scopes, graph.variable_count());
  for (const Index m : {2, 5, 49}) {
    RandomBlocks blocks(graph, factors_of, m);
    Random random(m);
    std::set<std::vector<Index>> seen;
    for (int sweep = 0; sweep < 5; ++sweep) {
      std::vector<Index> all;
      blocks.restart(random);
      while (const DrawPlan* plan = blocks.next(random)) {
        BOOST_REQUIRE(static_cast<Index>(plan->variables.size()) <= m);
        all.insert(all.end(), plan->variables.begin(), plan->variables.end());
      }
      BOOST_CHECK(all.size() == 49 && std::set(all.begin(), all.end()).size() == 49);
      BOOST_CHECK(seen.insert(all).second);
    }
  }
}

BOOST_AUTO_TEST_CASE(temperatures_crowd_where_swaps_fail) {
  const std::vector<double> positions = respaced({0, 0.5, 1}, {0.2, 0.6}, 5);
  const double expected[] = {0, 0.5, 2.0 / 3, 5.0 / 6, 1};
  for (size_t k = 0; k < 5; ++k) BOOST_CHECK(near(positions.at(k), expected[k], 0.01));
}

BOOST_AUTO_TEST_CASE(the_search_finds_a_valid_state_if_there_is_one) {
  int possible = 0;
  for (int seed = 0; seed < 200; ++seed) {
    FactorGraph graph = random_model(seed, 7, 16, 0.3);
    for (Index f = 0; f < graph.factor_count(); ++f)
      graph.tables[f][0] = graph.scopes[f].size() < 2;
    bool has_one = false;
    for_each_assignment(graph,
                        [&](Indices states) { has_one |= graph.log_score(states) > -kInfinity; });
    const auto search = [&] { return find_valid_assignment(graph, {}, 1e9, 1e9, {}); };
    BOOST_REQUIRE(has_one ? graph.log_score(search().value()) > -kInfinity
                          : throws<ImpossibleEvidenceError>(search));
    possible += has_one;
  }
  BOOST_CHECK(possible > 10 && possible < 190);
}

// Branch b has Z = e^800 (b + 1), and the one variable is 1 in the odd branches.
BOOST_AUTO_TEST_CASE(sums_of_branches_are_as_wrong_as_they_say) {
  constexpr int kBranches = 200, kDrawn = 60, kTrials = 400;
  const double log_z = 800 + std::log(kBranches * (kBranches + 1) / 2), odd = 101.0 / 201;
  const FactorGraph model{.cardinalities = {2}};
  Random random(0);
  double bias = 0, z_scores = 0, errors = 0, claims = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    std::vector<Index> order(kBranches);
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    BranchSums sums(model, {});
    for (int k = 0; k < kBranches; ++k) {
      if (k == kDrawn) {
        const Answer answer = sums.answer(false);
        bias += (*answer.log_z - log_z) / kTrials;
        z_scores += std::pow((*answer.log_z - log_z) / sums.log_z_spread(), 2) / kTrials;
        errors += std::abs(answer.marginals[0][1] - odd);
        claims += sums.spread();
      }
      Answer branch{.log_z = 800 + std::log(order[k] + 1)};
      branch.shape_like(model, {});
      branch.marginals[0][order[k] % 2] = 1;
      sums.add(&branch, -std::log(kBranches - k));
    }
    const Answer all = sums.answer(true);
    BOOST_REQUIRE(near(*all.log_z, log_z) && near(all.marginals[0][1], odd));
  }
  BOOST_CHECK(near(bias, 0, 0.015) && near(z_scores, 1, 0.3) && near(errors / claims, 1, 0.2));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
