#include "approximate/bp/colouring.h"
#include "approximate/loops/cavity.h"
#include "exact/buckets/schedule.h"
#include "models.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(engines)

BOOST_AUTO_TEST_CASE(every_algorithm_is_near_enumeration_and_exact_when_it_says_so) {
  for (const AlgorithmSpec& spec : algorithm_table()) {
    for (int seed = 0; seed < 9; ++seed) {
      const bool needs_pairs = spec.name == "MR" || spec.name == "TRWBP";
      const FactorGraph model = needs_pairs ? random_grid(2, 3 + seed % 2)
                                            : random_model(seed, 7, 10, seed % 2 ? 0.05 : 0);
      Request request = request_for(spec.name + (spec.name == "Gibbs" ? "" : "[maxiter=20]"),
                                    spec.name == "MR" ? 1 : 1 + seed % 3);
      request.settings.joints = seed > 5;
      const Answer answer = solve(model, {}, request).answer, truth = enumerate(model);
      BOOST_CHECK(answer.exact ? agree(answer, truth)
                               : largest_difference(answer.marginals, truth.marginals) <
                                     (spec.name == "MF" ? 0.7 : 0.1));
    }
  }
}

BOOST_AUTO_TEST_CASE(native_bp_has_libdais_fixed_point) {
  for (int seed = 0; seed < 24; ++seed) {
    const FactorGraph model = seed % 2 ? random_model(seed, 16, 25, 0.03) : random_grid(6, 6);
    Request native = request_for("BP", 1 + seed % 5, "native");
    native.settings.joints = seed % 3 == 0;
    BOOST_CHECK(agree(solve(model, {}, native).answer,
                      solve(model, {}, request_for("BP", 1 + seed % 5)).answer, 1e-7));
  }
}

// Each lane against a run of its own, on a model without the dropped factors and with the clamps.
BOOST_AUTO_TEST_CASE(clamped_runs_have_the_bethe_estimates_of_separate_runs) {
  for (int seed = 0; seed < 6; ++seed) {
    const FactorGraph model = seed % 2 ? random_model(seed, 12, 20, 0) : random_grid(5, 5);
    const FixedPoint bp(model, Rows<double>::with_sizes(model.cardinalities, 1), {}, {});
    const LaneModel lanes(bp);
    ClampedRuns runs(lanes);
    for (const Index centre : {bp.edge(0).variable, bp.edge(5).variable}) {
      const Cavity cavity(lanes, centre);
      FactorGraph rest{.cardinalities = model.cardinalities, .is_log = model.is_log};
      for (Index f = 0; f < model.factor_count(); ++f) {
        if (!contains(model.scopes[f], centre)) rest.add_factor(model.scopes[f], model.row(f));
      }
      runs.restart();
      runs.drop(centre);
      Random random(seed);
      std::vector<double> expected;
      for (size_t lane = 0; lane < Pack::kLanes; ++lane) {
        Evidence clamps;
        for (const Cavity::Neighbour& neighbour : cavity.neighbours) {
          const size_t state = random.next() % neighbour.size;
          clamps.states.emplace_back(neighbour.variable, state);
          for (size_t s = 0; s < neighbour.size; ++s) {
            if (s != state) runs.forbid(neighbour.variable, s, lane);
          }
        }
        expected.push_back(*solve(rest, clamps, request_for("BP", 1)).answer.log_z);
      }
      BOOST_REQUIRE(runs.settle(1e-8, 1000, {}));
      // A message has no fixed scale, so each lane's weight goes with those of its messages.
      Pack found = runs.log_z();
      for (size_t lane = 0; lane < Pack::kLanes; ++lane) {
        for (const Index e : cavity.rim) {
          double sum = 0;
          for (size_t s = 0; s < bp.edge(e).size; ++s) sum += runs.cavity(e)[s][lane];
          found.set(lane, found[lane] + std::log(sum));
        }
        BOOST_CHECK_SMALL(found[lane] - found[0] - (expected[lane] - expected[0]), 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(native_lc_and_gbp_improve_on_bp_within_any_budget) {
  for (int seed = 0; seed < 12; ++seed) {
    const FactorGraph model = random_model(seed, 10, 24, seed % 2 ? 0.03 : 0);
    const Answer truth = enumerate(model);
    const auto error_of = [&](const char* name) {
      Request request = request_for(name, 1 + seed % 2, "native");
      request.settings.joints = seed % 3 == 0;
      request.settings.max_memory = seed % 4 < 2 ? 2e5 : 2e6;
      return mean_total_variation(solve(model, {}, request).answer.marginals, truth.marginals);
    };
    for (const char* name : {"LC", "GBP"}) BOOST_CHECK_LE(error_of(name), error_of("BP") + 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(threads_do_not_change_native_bp) {
  for (const Index m : {1, 4}) {
    const FactorGraph model = random_grid(200 / m, 200 / m);
    Request request = request_for("BP", m, "native");
    const Answer alone = solve(model, {}, request).answer;
    request.settings.threads = 3;
    BOOST_CHECK(agree(solve(model, {}, request).answer, alone, 0));
  }
}

BOOST_AUTO_TEST_CASE(exact_inference_gives_one_answer_however_little_memory_it_has) {
  const FactorGraph model = random_grid(13, 30);
  Request request = request_for("Exact", 1);
  const Answer roomy = solve(model, {}, request).answer;
  request.settings.max_memory = 1.6e6;
  BOOST_CHECK(agree(solve(model, {}, request).answer, roomy));
  BOOST_CHECK(agree(solve(model, {}, request_for("BP", 13, "native")).answer, roomy));
  BOOST_CHECK(agree(solve(model, {}, request_for("IJGP-11", 1)).answer, roomy, 1e-3));
}

// Under AddressSanitizer, this also shows that a run which is cut short leaks nothing.
BOOST_AUTO_TEST_CASE(a_time_limit_or_an_interrupt_stops_libdai_anywhere) {
  const FactorGraph model = random_grid(20, 20);
  for (const char* name : {"BP", "CBP", "LC", "TreeEP", "GBP", "GLC", "Gibbs"}) {
    Request request = request_for(text(name, "[tol=0,maxiter=1000000000]"), 1);
    request.time_limit = 0.1;
    bool converged = false;
    throws<TimeLimitError>([&] { converged = solve(model, {}, request).answer.converged; });
    BOOST_CHECK(!converged);
    request.time_limit = kInfinity;
    const InterruptScope scope([] { throw Interrupted(); });
    BOOST_CHECK(throws<Interrupted>([&] { solve(model, {}, request); }));
  }
}

BOOST_AUTO_TEST_CASE(options_are_checked_and_completed) {
  const Algorithm algorithm = Algorithm::parse("gbp-3[ Tol=0.5 ]", {{"max_iter", "7"}});
  BOOST_CHECK(algorithm.label() == "GBP-3" && algorithm.number("tol") == 0.5);
  BOOST_CHECK(algorithm.has("maxiter", "7") && algorithm.has("clusters", "LOOP"));
  for (const char* name : {"", "BP-2", "BP[", "BP[x=1]", "BP[damping=1]", "FBP[weight=0]"})
    BOOST_CHECK_THROW(Algorithm::parse(name), OptionError);
}

BOOST_AUTO_TEST_CASE(options_that_the_wrapper_implements) {
  const FactorGraph graph = random_grid(2, 3);
  const Answer truth = enumerate(graph);
  for (const char* name : {"GLC[rgntype=OVDELTA]", "GLC[rgntype=LOOP]", "FBP[weight=0.8]"})
    BOOST_CHECK(agree(solve(graph, {}, request_for(name, 1)).answer, truth, 0.05));
  BOOST_CHECK(solve(graph, {}, request_for("TRWBP[nrtrees=1]", 1)).answer.log_z > truth.log_z);
}

BOOST_AUTO_TEST_CASE(no_factor_has_two_variables_of_one_colour) {
  const FactorGraph graph = random_model(4, 40, 90);
  const Rows<Index> classes = colour_classes(40, graph.scopes);
  for (Index c = 0; c < classes.size(); ++c) {
    const auto has_colour = [&](Index v) {
      return std::binary_search(classes[c].begin(), classes[c].end(), v);
    };
    for (Index f = 0; f < graph.factor_count(); ++f)
      BOOST_CHECK(std::count_if(graph.scopes[f].begin(), graph.scopes[f].end(), has_colour) <= 1);
  }
}

BOOST_AUTO_TEST_CASE(checkpoints_trade_time_for_memory) {
  std::vector<Index> parents(256);
  std::iota(parents.begin(), parents.end(), 1);
  parents.back() = -1;
  const Rows<Index> children = Rows<Index>::collect(256, [](auto emit) {
    for (Index b = 1; b < 256; ++b) emit(b, b - 1);
  });
  const std::vector<size_t> sizes(256, 10);
  const Schedule roomy = make_schedule(parents, children, sizes, 1e9),
                 tight = make_schedule(parents, children, sizes, 200);
  BOOST_CHECK(roomy.actions.size() == 512);
  BOOST_CHECK(tight.arena_entries <= 200 && tight.actions.size() < 256 * 8);
}

BOOST_AUTO_TEST_CASE(rules_and_bands_agree_with_their_rewriting) {
  Random random(0);
  FactorGraph stored{.cardinalities = {2, 2, 2, 2, 2, 2, 2, 2, 7, 7}};
  const auto add = [&](std::vector<Index> scope, size_t size) {
    stored.scopes.push_back(scope);
    for (double& entry : stored.tables.add_row(size)) entry = 0.1 + 0.9 * random.uniform();
  };
  add({0, 1, 2, 3, 4, 5, 6}, 0);
  add({7, 6, 5, 4, 3, 2, 1}, 8);
  add({0, 1, 2, 3, 8}, 9 * 7);
  add({9, 8}, 49);
  for (size_t i = 0; i < 49; ++i) stored.tables[3][i] = i % 8 ? 1 : 3;
  for (Index v = 0; v < 8; ++v) add({v}, 2);
  FactorGraph& model = stored;
  model.forms = {Form::kParity, Form::kCount, Form::kNoisyMin};
  model.forms.resize(12, Form::kTable);
  model.validate();
  FactorGraph tables{.cardinalities = stored.cardinalities, .is_log = true};
  std::vector<Index> states(10), at(10);
  for (Index f = 0; f < 12; ++f) {
    const Indices scope = stored.scopes[f];
    tables.scopes.push_back(scope);
    do {
      for (size_t axis = 0; axis < scope.size(); ++axis) states[scope[axis]] = at[axis];
      tables.tables.values.push_back(model.log_value(f, states));
    } while (next_states(at.data(), scope, stored.cardinalities));
    tables.tables.end_row();
  }
  BOOST_CHECK(agree(solve(model, {}, request_for("Exact", 1)).answer, enumerate(tables)));
  BOOST_CHECK(agree(solve(model, {}, request_for("BP", 1)).answer,
                    solve(tables, {}, request_for("BP", 1)).answer, 1e-7));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
