#include "approximate/bounds/bounds.h"
#include "elimination/cutset.h"
#include "model/pairwise.h"
#include "models.h"
#include "optimise/expansion.h"
#include "optimise/min_cut.h"
#include "optimise/one_hot.h"
#include "optimise/spin_bounds.h"
#include "race/assignments/marginal_search.h"

namespace blockdai::testing {
namespace {

FactorGraph in_logs(FactorGraph graph) {
  for (double& entry : graph.tables.values) entry = 3 * std::log(entry);
  graph.is_log = true;
  return graph;
}

// The log of the sum over the summed variables, for each assignment with those in state 0.
std::map<std::vector<Index>, double> marginal_scores(const FactorGraph& graph, Flags is_summed) {
  std::map<std::vector<Index>, double> scores;
  for_each_assignment(graph, [&](std::vector<Index> states) {
    const double score = graph.log_score(states);
    for (size_t v = 0; v < is_summed.size(); ++v) states[v] *= !is_summed[v];
    double& sum = scores.try_emplace(states, -kInfinity).first->second;
    sum = LogSum::plus(sum, score);
  });
  return scores;
}

double best_score(const FactorGraph& graph, Flags is_summed = {}) {
  double best = -kInfinity;
  for (const auto& [states, score] : marginal_scores(graph, is_summed))
    best = std::max(best, score);
  return best;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(search)

BOOST_AUTO_TEST_CASE(the_dual_bound_falls_and_stays_above_the_best_score) {
  for (int seed = 0; seed < 40; ++seed) {
    for_each_random_piece(seed, [&](const FactorGraph& piece) {
      const FactorGraph logs = in_logs(piece);
      DualDecomposition dual(logs);
      std::vector<Index> states(logs.variable_count());
      Pacer pacer({});
      double bound = kInfinity;
      for (int sweep = 0; sweep < 10; ++sweep) {
        const double last = std::exchange(bound, dual.sweep(&states, pacer));
        BOOST_CHECK(bound <= last + 1e-9);
      }
      BOOST_CHECK(best_score(logs) <= bound + 1e-9);
      BOOST_CHECK(near(best_score(dual.reparameterised()), best_score(logs)));
    });
  }
}

BOOST_AUTO_TEST_CASE(a_minimum_cut_is_the_best_assignment_in_any_gauge) {
  for (int seed = 0; seed < 100; ++seed) {
    Random random(seed);
    FactorGraph logs = in_logs(random_grid(3, 4));
    std::vector<size_t> swaps(12);
    for (size_t& swap : swaps) swap = random.below(2);
    for (Index f = 0; f < logs.factor_count(); ++f) {
      const size_t swap = 2 * swaps[logs.scopes[f][0]] + swaps[logs.scopes[f][1]];
      const Span<double> t = logs.tables[f];
      for (double& entry : t) entry = 4 * random.uniform();
      t[swap] += std::max(0.0, t[swap ^ 1] + t[swap ^ 2] - t[swap] - t[swap ^ 3] + 1e-3);
      if (random.below(12) == 0) t[swap ^ (1 + random.below(2))] = -kInfinity;
    }
    BOOST_CHECK(near(logs.log_score(best_by_min_cut(logs, 1e9, {}).value()), best_score(logs)));
  }
  BOOST_CHECK(!best_by_min_cut(in_logs(random_grid(6, 6)), 1e9, {}));
}

BOOST_AUTO_TEST_CASE(bounds_on_spins_hold_and_are_close) {
  for (int seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const double unit = std::pow(10.0, 6 * (seed % 3) - 6);
    FactorGraph logs = in_logs(random_grid(4, 4));
    for (Index v = 0; seed % 2 && v < 9; ++v) logs.add_table(std::vector<Index>{v, v + 7}, 0);
    for (double& entry : logs.tables.values) entry = unit * (2 * random.uniform() - 1);
    const IsingForm spins(logs);
    std::vector<Index> states(16);
    const double best = best_score(logs), by_cycles = cycle_bound(spins, states, {}),
                 by_vectors = semidefinite_bound(spins, 1e9, {});
    BOOST_CHECK(best <= by_cycles && by_cycles < best + 0.1 * unit);
    BOOST_CHECK(best <= by_vectors && by_vectors < best + 1.5 * unit);
  }
}

BOOST_AUTO_TEST_CASE(after_expansion_moves_no_label_can_gain) {
  for (int seed = 0; seed < 30; ++seed) {
    Random random(seed);
    std::vector<double> unary(9 * 4), table, powers;
    for (double& entry : unary) entry = 3 * random.uniform();
    for (int i = 0; i < 16; ++i) table.push_back(-std::min(2, std::abs(i / 4 - i % 4)));
    const std::vector<Index> ends = random_grid(3, 3).scopes.values;
    while (2 * powers.size() < ends.size()) powers.push_back(random.uniform());
    const FactorGraph logs = pairwise_model(9, 4, unary, ends, table, powers, true);
    BOOST_REQUIRE(suits_expansion(logs));
    std::vector<Index> states(9, seed % 4);
    Expansion(logs, 1e9).run(states, 0, {});
    for (int move = 0; move < 4 << 9; ++move) {
      std::vector<Index> moved = states;
      for (Index v = 0; v < 9; ++v) moved[v] = move >> v & 1 ? move >> 9 : moved[v];
      BOOST_REQUIRE(logs.log_score(moved) < logs.log_score(states) + 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(one_hot_groups_are_found_and_traded) {
  constexpr Index kSize = 4;
  Random random(0);
  FactorGraph logs{.cardinalities = std::vector<Index>(kSize * kSize, 2), .is_log = true};
  for (Index v = 0; v < kSize * kSize; ++v) {
    logs.add_table({&v, 1}, 0)[1] = 20;
    for (Index u = 0; u < v; ++u)
      logs.add_table(std::vector{u, v}, 0)[3] =
          u / kSize == v / kSize || u % kSize == v % kSize ? -20 : -random.uniform();
  }
  const OneHotSearch search(IsingForm(logs), 1e9);
  BOOST_REQUIRE(search.is_suited());
  double best = -kInfinity;
  for (int run = 0; run < 20; ++run)
    best = std::max(best,
                    logs.log_score(search.run(random, Deadline().within(1e6).share(1e-3 / 1e6))));
  BOOST_CHECK(near(best, best_score(logs)));
  BOOST_CHECK(!OneHotSearch(IsingForm(in_logs(random_grid(5, 5))), 1e9).is_suited());
}

BOOST_AUTO_TEST_CASE(a_narrowed_order_fits_and_keeps_most_variables) {
  const FactorGraph grid = random_grid(20, 20);
  const Graph graph = interaction_graph(grid);
  Block block;
  for (const Index v :
       narrowed_order(graph, grid.cardinalities,
                      greedy_order(graph, grid.cardinalities, {}, kInfinity, {}).variables, 64))
    block.add(v, 2);
  const FactorGraph rest = Conditionals(grid).of(block, std::vector<Index>(400));
  std::vector<Index> order(rest.variable_count());
  std::iota(order.begin(), order.end(), 0);
  double cost = 0;
  const Rows<Index> rows =
      separators(interaction_graph(rest), rest.cardinalities, order, kInfinity, cost);
  for (Index k = 0; k < rows.size(); ++k) BOOST_CHECK(rows[k].size() <= 5);
  BOOST_CHECK(order.size() > 300);
}

BOOST_AUTO_TEST_CASE(moves_and_fusions_never_lower_the_score) {
  for (int seed = 0; seed < 30; ++seed) {
    for_each_random_piece(seed, [&](const FactorGraph& piece) {
      const FactorGraph logs = in_logs(piece);
      BlockAscent blocks(logs, {}, seed % 2 ? 4 : 1e6, 1e9, seed);
      std::vector<Index> states(logs.variable_count());
      for (const std::vector<Index>& other :
           Annealing(logs, 2, seed).run(Deadline().within(1e6).share(0))) {
        const double before = std::max(logs.log_score(states), logs.log_score(other));
        states = blocks.fuse({states, other, std::vector<Index>(other.size(), 1)}, {});
        BOOST_CHECK(logs.log_score(states) >= before - 1e-9);
      }
      for (int move = 0; move < 20; ++move) {
        const double before = logs.log_score(states);
        blocks.move(states, 1, {});
        BOOST_CHECK(logs.log_score(states) >= before - 1e-9);
      }
    });
  }
}

BOOST_AUTO_TEST_CASE(marginal_scores_and_their_bounds_agree_with_enumeration) {
  for (int seed = 0; seed < 40; ++seed) {
    for_each_random_piece(seed, [&](const FactorGraph& piece) {
      const FactorGraph logs = in_logs(piece);
      std::vector<std::uint8_t> is_summed;
      for (Index v = 0; v < logs.variable_count(); ++v)
        is_summed.push_back(v == 0 || mix(seed, v) % 2);
      const Settings settings;
      MarginalScore score_of(logs, is_summed, settings, kInfinity, {});
      for (const auto& [states, score] : marginal_scores(logs, is_summed))
        BOOST_CHECK(score_of(states, {}) == score || near(score_of(states, {}), score));

      const auto order = greedy_order(interaction_graph(logs), logs.cardinalities,
                                      {.is_early = is_summed}, kInfinity, {});
      const auto summed = static_cast<Index>(std::count(is_summed.begin(), is_summed.end(), 1));
      const double best = best_score(logs, is_summed);
      BOOST_CHECK(best <=
                  mini_bucket_upper_bound(logs, order.variables, summed, 6, 1e9, {}) + 1e-9);
      BOOST_CHECK(near(best, mini_bucket_upper_bound(logs, order.variables, summed, 1e6, 1e9, {})));
    });
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
