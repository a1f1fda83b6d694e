#include "inference/k_most_probable.h"

#include "inference/lawler.h"
#include "model/log_ranges.h"
#include "models.h"
#include "optimise/cholesky.h"
#include "optimise/neighbourhood_search.h"

namespace blockdai::testing {
namespace {

std::vector<double> scores_in_order(const FactorGraph& graph) {
  std::vector<double> scores;
  for_each_assignment(graph, [&](Indices states) { scores.push_back(graph.log_score(states)); });
  std::erase(scores, -kInfinity);
  std::ranges::sort(scores, std::greater());
  return scores;
}

bool has_scores(const std::vector<Assignment>& members, std::vector<double> scores, size_t k) {
  scores.resize(std::min(k, scores.size()));
  return std::ranges::equal(members, scores, [](const Assignment& member, double score) {
    return near(member.log_score, score);
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(rankings)

BOOST_AUTO_TEST_CASE(elimination_and_cells_both_rank_as_enumeration_does) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    for_each_random_piece(seed, [](const FactorGraph& graph) {
      const std::vector<double> truth = scores_in_order(graph);
      const Request request;
      BOOST_TEST(has_scores(k_most_probable(graph, {}, 200, request).members, truth, 200));
      Shortlist list(graph, {}, 8);
      const Assignment first = most_probable(graph, {}, request);
      list.add(first);
      Lawler cells(graph, {}, request, first);
      cells.run(8, list, {});
      for (size_t rank = 0; rank < std::min<size_t>(8, truth.size()); ++rank)
        BOOST_TEST(near(cells.bound(rank), truth[rank]));
      BOOST_TEST(has_scores(list.take(), truth, 8));
    });
  }
}

BOOST_AUTO_TEST_CASE(a_shortlist_with_room_for_all_reaches_all) {
  const FactorGraph graph = random_grid(3, 3);
  Shortlist list(graph, {}, 1000);
  const std::vector<Index> zeros(9);
  list.add({zeros, graph.log_score(zeros)});
  list.explore({});
  BOOST_TEST(has_scores(list.take(), scores_in_order(graph), 1000));
}

BOOST_AUTO_TEST_CASE(neighbourhood_search_finds_the_best_of_a_small_model) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    for_each_random_piece(seed, [&](FactorGraph logs) {
      to_small_logs(logs);
      const CostRows rows(logs);
      std::vector<Index> states(logs.variable_count());
      attempt([&] {
        NeighbourhoodSearch(logs, rows, seed).run(states, Deadline::after(kInfinity, 0.005));
      });
      BOOST_TEST(near(logs.log_score(states), scores_in_order(logs)[0]));
    });
  }
}

// A clique with a tail. Its Laplacian's least eigenvalue is 0.
BOOST_AUTO_TEST_CASE(cholesky_tells_the_sign_of_the_least_eigenvalue) {
  for (const Index clique : {1, 45}) {
    for (const double shift : {1e-6, -1e-6}) {
      SymmetricMatrix matrix{std::vector<double>(70, shift)};
      for (Index i = 0; i < 70; ++i) {
        for (Index j = i < clique ? 0 : i - 1; j < i; ++j) {
          matrix.lower.values.push_back({j, -1});
          ++matrix.diagonal[i], ++matrix.diagonal[j];
        }
        matrix.lower.end_row();
      }
      BOOST_TEST(is_positive_definite(matrix, {}) == (shift > 0));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
