#include "models.h"
#include "tables/contraction.h"
#include "tables/projection.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(tables)

size_t entry_at(const FactorGraph& graph, Indices scope, const std::vector<Index>& states) {
  size_t entry = 0;
  for (const Index v : scope) entry = entry * graph.cardinalities[v] + states[v];
  return entry;
}

BOOST_AUTO_TEST_CASE(a_walk_pairs_entries_that_agree) {
  const FactorGraph graph = random_model(2, 6, 20);
  const std::vector<Index> all{0, 1, 2, 3, 4, 5};
  for (Index f = 0; f < graph.factor_count(); ++f) {
    std::vector<size_t> walked, expected;
    walk(all, graph.scopes[f], graph.cardinalities, [&](size_t, size_t j) { walked.push_back(j); });
    for_each_assignment(graph, [&](const std::vector<Index>& states) {
      expected.push_back(entry_at(graph, graph.scopes[f], states));
    });
    BOOST_CHECK(walked == expected);
  }
}

// Clusters of one tile, and of many.
template <class Semiring>
void check_contraction(Index count, bool maximise) {
  FactorGraph graph = random_model(count, count, 12, 0.1);
  std::replace(graph.cardinalities.begin(), graph.cardinalities.end(), 1, 2);
  graph.tables = {};
  const Rows<Index> scopes = std::exchange(graph.scopes, {});
  Random random(count);
  for (Index f = 0; f < scopes.size(); ++f)
    add_random_factor(graph, {scopes[f].begin(), scopes[f].end()}, random, 0.1);

  std::vector<Index> axes(count), onto{count - 1, 0};
  std::iota(axes.begin(), axes.end(), 0);
  Contractions contractions;
  contractions.add_cluster(axes, graph.cardinalities);
  Contractions::Job job;
  Rows<double> tables = graph.tables;
  for (double& entry : tables.values) entry = Semiring::from_weight(entry);
  for (Index f = 0; f < graph.factor_count(); ++f)
    job.inputs.push_back({contractions.add_view(scopes[f], graph.cardinalities), tables[f].data()});
  std::vector<double> result(static_cast<size_t>(graph.states(onto))), expected = result;
  job.outputs.push_back({contractions.add_view(onto, graph.cardinalities), result.data()});
  Pacer pacer{Deadline()};
  contractions.run<Semiring>(0, job, Semiring::one, pacer);

  for_each_assignment(graph, [&](const std::vector<Index>& states) {
    double& entry = expected[entry_at(graph, onto, states)];
    const double weight = std::exp(graph.log_score(states));
    entry = maximise ? std::max(entry, weight) : entry + weight;
  });
  for (size_t i = 0; i < result.size(); ++i)
    BOOST_CHECK(near(Semiring::to_weight(result[i]), expected[i], 1e-10 * expected[i]));
}

BOOST_AUTO_TEST_CASE(contraction_agrees_with_enumeration_in_each_semiring) {
  for (const Index count : {4, 9, 13}) {
    check_contraction<SumProduct>(count, false);
    check_contraction<LogSum>(count, false);
    check_contraction<MaxProduct>(count, true);
    check_contraction<LogMax>(count, true);
  }
}

BOOST_AUTO_TEST_CASE(projection_sums_or_maximises) {
  const std::vector<Index> sizes{2, 2}, both{0, 1}, second{1};
  const std::vector<double> table{0.1, 0.2, 0.3, 0.4};
  std::vector<double> out(2);
  project(both, table, second, sizes, false, out);
  BOOST_CHECK(near(out[0], 0.4) && near(out[1], 0.6));
  project(both, table, second, sizes, true, out);
  BOOST_CHECK(near(out[0], 3.0 / 7));
}

BOOST_AUTO_TEST_CASE(values_without_mass_are_no_probabilities) {
  std::vector<double> zeros{-kInfinity, -kInfinity}, faint{-2000, -2000};
  BOOST_CHECK(!to_probabilities<Logs>(zeros));
  BOOST_CHECK(to_probabilities<Logs>(faint) && faint[0] == 0.5);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
