#include "approximate/sampling/sample_search.h"
#include "exact/counting/counting_search.h"
#include "exact/planner.h"
#include "inference/most_probable.h"
#include "models.h"
#include "optimise/branch_and_bound.h"

namespace blockdai::testing {
namespace {

// Tables with zeros and repeated values, clauses, parity checks and counts. It may be impossible.
FactorGraph constrained_model(std::uint64_t seed) {
  Random random(seed);
  FactorGraph graph;
  std::vector<Index> all, bits;
  for (Index v = 0; v < 9; ++v) {
    graph.cardinalities.push_back(seed % 2 == 0 || v < 6 ? 2 : 1 + random.below(4));
    all.push_back(v);
    if (graph.cardinalities[v] == 2) bits.push_back(v);
  }
  for (size_t left = 4 + random.below(9); left > 0; --left) {
    const size_t kind = random.below(10);
    std::vector<Index>& from = kind < 4 ? bits : all;
    random.shuffle(from);
    const Indices scope(from.data(),
                        kind < 4 ? 2 + random.below(bits.size() - 1) : 1 + random.below(3));
    std::vector<double> row(kind == 0  ? random.below(2)
                            : kind < 3 ? scope.size()
                            : kind < 4 ? scope.size() + 1
                                       : graph.states(scope));
    for (double& entry : row)
      entry = kind < 3 ? random.below(2) : random.below(6) == 0 ? 0 : 1 + random.below(3);
    graph.add_factor(scope, row,
                     kind == 0  ? Form::kParity
                     : kind < 3 ? Form::kClause
                     : kind < 4 ? Form::kCount
                                : Form::kTable);
  }
  return graph;
}

double highest_score(const FactorGraph& graph) {
  double best = -kInfinity;
  for_each_assignment(graph,
                      [&](const auto& states) { best = std::max(best, graph.log_score(states)); });
  return best;
}

bool finishes(CountingSearch& search) {
  return search.run(kInfinity, kInfinity, {}, [](double) {});
}

// Random clauses of three, near the threshold, so that the solver has to learn.
FactorGraph random_formula(std::uint64_t seed, Index count, double ratio) {
  Random random(seed);
  FactorGraph graph{.cardinalities = std::vector<Index>(count, 2)};
  std::vector<Index> all(count);
  std::iota(all.begin(), all.end(), 0);
  for (int c = 0; c < ratio * count; ++c) {
    random.shuffle(all);
    graph.add_table({all.data(), 3}, 1)[random.below(8)] = 0;
  }
  for (Index v = 0; v < count; v += 3) add_random_factor(graph, {v}, random);
  return graph;
}

// Four weighted inputs, and gates that are written as one clause for each row of their truth
// tables. Some gates are noisy tables instead, and some have a factor on them, as evidence would.
FactorGraph random_circuit(std::uint64_t seed) {
  Random random(seed);
  FactorGraph graph{.cardinalities = std::vector<Index>(11, 2)};
  for (Index v = 0; v < graph.variable_count(); ++v) {
    if (v < 4 || random.below(8) == 0) add_random_factor(graph, {v}, random);
    if (v < 4) continue;
    const Index first = random.below(v), second = (first + 1 + random.below(v - 1)) % v;
    const std::array scope{first, second, v};
    if (random.below(4) == 0) {
      const Span<double> table = graph.add_table(scope, 0);
      for (size_t i = 0; i < 8; i += 2) table[i + 1] = 1 - (table[i] = random.uniform());
      continue;
    }
    for (size_t i = 0; i < 8; i += 2) graph.add_table(scope, 1)[i + random.below(2)] = 0;
  }
  return graph;
}

// Counts with a cache of so many bytes.
std::optional<double> counted(const FactorGraph& graph, double bytes,
                              std::vector<double>& chances) {
  try {
    const Formula formula(graph, Formula::kWeightsToo, kInfinity, {});
    Counter counter(formula, Counter::kMarginals, bytes);
    for (bool has_started = false; !has_started || !counter.is_done();) {
      Budget brief(1.05 * counter.solver.reads + 3000, {});  // so that it is often resumed
      has_started ? counter.count_next(brief) : has_started = counter.start(brief);
    }
    std::vector<Circuit::Source> sources;
    for (const Circuit::Term term : counter.root.terms) sources.emplace_back(term, 1);
    std::vector<double> of_literals(2 * formula.owners.size());
    counter.circuit.distribute(sources, of_literals);
    chances.clear();
    for (Index v = 0; v < graph.variable_count(); ++v) {
      for (Index s = 0; s < graph.cardinalities[v]; ++s)
        chances.push_back(of_literals[formula.literal(v, s)]);
    }
    return counter.root.log_weight;
  } catch (const ImpossibleEvidenceError&) {
    return std::nullopt;
  }
}

void check_counts(const FactorGraph& graph, const std::optional<Answer>& truth) {
  for (const double bytes : {1.0, 3e3, 1e8}) {
    std::vector<double> chances;
    const std::optional<double> log_z = counted(graph, bytes, chances);
    BOOST_REQUIRE(log_z.has_value() == truth.has_value());
    if (!truth) continue;
    BOOST_REQUIRE(
        agree({.marginals = {truth->marginals.offsets, chances}, .log_z = log_z}, *truth));
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(counting)

BOOST_AUTO_TEST_CASE(search_agrees_with_enumeration_whatever_its_cache) {
  int possible = 0;
  for (int seed = 0; seed < 2000; ++seed) {
    const FactorGraph graph = constrained_model(seed);
    const Answer truth = enumerate(graph);
    const bool is_possible = *truth.log_z > -kInfinity;
    check_counts(graph, is_possible ? std::optional(truth) : std::nullopt);
    if (!is_possible || possible++ % 4) continue;
    CountingSearch search(graph, Counter::kBest, 1e8, {});
    BOOST_REQUIRE(finishes(search) && near(search.best().log_score, highest_score(graph)));
  }
  BOOST_CHECK(possible > 1000 && possible < 1900);
}

BOOST_AUTO_TEST_CASE(the_cones_of_a_circuit_agree_with_enumeration) {
  int solved = 0;
  for (int seed = 0; seed < 300; ++seed) {
    const FactorGraph graph = random_circuit(seed);
    const Settings settings;
    Structure structure{graph, Task::kMarginals, settings, {}, settings.max_memory};
    BOOST_REQUIRE(structure.has_tables());
    const auto program = by_cones(structure, {100, nullptr, 100, 1, {}, [](double) {}});
    if (!program) continue;
    ++solved;
    const Answer answer = program->marginals({graph, graph}, {}, {});
    BOOST_REQUIRE(answer.exact && agree(answer, enumerate(graph)));
  }
  BOOST_CHECK(solved > 200);
}

BOOST_AUTO_TEST_CASE(learned_clauses_do_not_spoil_the_cache) {
  for (int seed = 0; seed < 60; ++seed) {
    const FactorGraph graph = random_formula(seed, 18, 2.5 + seed % 5 * 0.5);
    std::optional<Answer> truth;
    throws<ImpossibleEvidenceError>(
        [&] { truth = solve(graph, {}, request_for("IJGP-24", 1)).answer; });
    check_counts(graph, truth);
  }
}

BOOST_AUTO_TEST_CASE(draws_follow_the_distribution) {
  for (int seed = 0; seed < 40; ++seed) {
    const FactorGraph graph =
        seed % 2 ? constrained_model(seed / 2) : random_formula(seed, 12, 2.5);
    const Answer truth = enumerate(graph);
    if (*truth.log_z == -kInfinity) continue;
    CountingSearch search(graph, Counter::kDraws, 1e8, {});
    BOOST_REQUIRE(finishes(search));
    WeightedCounts drawn(graph, {});
    std::vector<Index> states(graph.variable_count());
    std::vector<Span<Index>> columns;
    for (Index& state : states) columns.emplace_back(&state, 1);
    for (int i = 0; i < 200; ++i) {
      int repeat = 0;
      drawn.add(
          search.log_z(),
          [&]() -> Indices {
            search.draw(8 * i + repeat++, columns, {}, [](double) {});
            BOOST_REQUIRE(graph.log_score(states) > -kInfinity);
            return states;
          },
          8);
    }
    BOOST_CHECK(agree(drawn.answer(), truth, 0.06));
  }
}

BOOST_AUTO_TEST_CASE(probes_are_valid_and_unbiased) {
  for (int seed = 0; seed < 3; ++seed) {
    const FactorGraph graph = random_formula(seed, 50, 2.6);
    CountingSearch search(graph, Counter::kMarginals, 1e9, {});
    BOOST_REQUIRE(finishes(search));
    // With so little memory it can count next to nothing, and must draw most decisions.
    SampleSearch probes(graph, 8e4, seed, {});
    WeightedCounts counts(graph, {});
    probes.run(Deadline().within(0.08), [&](double log_weight, const Proposal::Draw& draw) {
      BOOST_REQUIRE(graph.log_score(draw()) > -kInfinity);
      counts.add(log_weight, draw, 8);
    });
    const Answer answer = counts.answer(), truth = search.marginals();
    BOOST_CHECK(counts.totals.effective_size() < 0.99 * counts.totals.count);
    BOOST_CHECK(near(*answer.log_z, *truth.log_z, 4 / std::sqrt(counts.totals.effective_size())));
    BOOST_CHECK(mean_total_variation(answer.marginals, truth.marginals) < 2 * answer.residual);
  }
}

BOOST_AUTO_TEST_CASE(branch_and_bound_finds_what_elimination_does) {
  const Settings settings;
  for (int seed = 0; seed < 12; ++seed) {
    Random random(seed);
    FactorGraph logs = random_grid(8 + seed % 3, 15);
    for (double& entry : logs.tables.values) entry = random.uniform() - 1;
    for (Index f = 0; f < logs.factor_count(); f += 2 + seed) logs.tables[f][3] = -kInfinity;
    logs.is_log = true;
    double best = logs.log_score(std::vector<Index>(logs.variable_count()));
    BranchAndBound search(logs, 1e-10, settings);
    search.run(best, {}, [&](const auto& states) { best = logs.log_score(states); });
    BOOST_CHECK(near(best, most_probable(logs, {}, {}).log_score) && near(search.upper, best));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
