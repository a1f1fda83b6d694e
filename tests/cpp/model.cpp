#include "exact/forest/peeling.h"
#include "model/conflict.h"
#include "model/pieces.h"
#include "model/restriction.h"
#include "models.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(model)

BOOST_AUTO_TEST_CASE(validation_finds_each_fault) {
  const auto with = [](std::vector<Index> scope, std::vector<double> table) {
    FactorGraph graph{.cardinalities = {2, 2}};
    graph.add_factor(scope, table);
    return throws<ModelError>([&] { graph.validate(); });
  };
  BOOST_CHECK(!with({1}, {0, 1}));
  BOOST_CHECK(with({2}, {1, 1}) && with({0, 0}, {1, 1, 1, 1}) && with({0}, {1}));
  BOOST_CHECK(with({0}, {1, -1}) && with({0}, {1, NAN}));
}

BOOST_AUTO_TEST_CASE(pruning_pieces_and_peeling_keep_the_distribution) {
  for (int seed = 0; seed < 60; ++seed) {
    const FactorGraph graph = random_model(seed, 8, 4 + seed % 9, 0.3);
    const Restriction pruned(graph, pruned_domains(graph, {}));
    const Answer answer = solve_pieces(pruned.graph(), {}, {}, [](const Piece& piece) {
      Peeling peeling(piece.graph, {}, kInfinity, {});
      return peeling.expand(enumerate(peeling.core()));
    });
    BOOST_CHECK(agree(pruned.expand(answer, {}), enumerate(graph)));
  }
}

BOOST_AUTO_TEST_CASE(a_conflict_is_impossible_and_has_nothing_to_spare) {
  int conflicts = 0;
  for (int seed = 0; seed < 60; ++seed) {
    const FactorGraph graph = random_model(seed, 10, 12, 0.3);
    const auto conflict_among = [&](const std::vector<Index>& variables, Index spared) {
      Evidence evidence;
      for (const Index v : variables) {
        if (v != spared) evidence.states.emplace_back(v, graph.cardinalities[v] - 1);
      }
      return find_conflict(graph, evidence, {});
    };
    const auto found = conflict_among({0, 1, 2, 3, 4, 5, 6}, -1);
    if (!found) continue;
    ++conflicts;
    BOOST_CHECK(conflict_among(*found, -1) == found);
    for (const Index spared : *found) BOOST_CHECK(!conflict_among(*found, spared));
  }
  BOOST_CHECK(conflicts > 10);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
