#include "inference/batch.h"
#include "inference/most_probable.h"
#include "models.h"

namespace blockdai::testing {

Request request_for(const std::string& name, Index m, const char* engine = "") {
  Request request;
  request.settings.algorithm = Algorithm::parse(name);
  request.limit = {m};
  request.engine = engine;
  return request;
}

TEST(every_algorithm_is_near_enumeration_and_exact_when_it_says_so) {
  for (const AlgorithmSpec& spec : algorithm_table()) {
    for (int seed = 0; seed < 9; ++seed) {
      const bool needs_pairs = spec.name == "MR" || spec.name == "TRWBP";
      const FactorGraph model = needs_pairs ? random_grid(2, 3 + seed % 2)
                                            : random_model(seed, 7, 10, seed % 2 ? 0.05 : 0);
      Request request = request_for(spec.name + (spec.name == "Gibbs" ? "" : "[maxiter=20]"),
                                    spec.name == "MR" ? 1 : 1 + seed % 3);
      request.settings.joints = seed > 5;
      const Answer answer = solve(model, {}, request).answer, truth = enumerate(model);
      CHECK(answer.exact ? agree(answer, truth)
                         : largest_difference(answer.marginals, truth.marginals) <
                               (spec.name == "MF" ? 0.7 : 0.1));
    }
  }
}

TEST(native_bp_has_libdais_fixed_point) {
  for (int seed = 0; seed < 24; ++seed) {
    const FactorGraph model = seed % 2 ? random_model(seed, 16, 25, 0.03) : random_grid(6, 6);
    Request native = request_for("BP", 1 + seed % 5, "native");
    native.settings.joints = seed % 3 == 0;
    CHECK(agree(solve(model, {}, native).answer,
                solve(model, {}, request_for("BP", 1 + seed % 5)).answer, 1e-7));
  }
}

TEST(threads_do_not_change_native_bp) {
  for (const Index m : {1, 4}) {
    const FactorGraph model = random_grid(200 / m, 200 / m);
    Request request = request_for("BP", m, "native");
    const Answer alone = solve(model, {}, request).answer;
    request.settings.threads = 3;
    CHECK(agree(solve(model, {}, request).answer, alone, 0));
  }
}

TEST(exact_inference_gives_one_answer_however_little_memory_it_has) {
  const FactorGraph model = random_grid(13, 30);
  Request request = request_for("Exact", 1);
  const Answer roomy = solve(model, {}, request).answer;
  request.settings.max_memory = 1.6e6;
  CHECK(agree(solve(model, {}, request).answer, roomy));
  CHECK(agree(solve(model, {}, request_for("BP", 13, "native")).answer, roomy));
  CHECK(agree(solve(model, {}, request_for("IJGP-11", 1)).answer, roomy, 1e-3));
}

TEST(infer_and_most_probable_answer_within_any_limits) {
  const FactorGraph model = random_grid(17, 17);
  const Answer truth = solve(model, {}, request_for("Exact", 1)).answer;
  const double best = most_probable(model, {}, request_for("Exact", 1)).log_score;
  for (const double max_memory : {5e5, 1e9}) {
    Request request;
    request.time_limit = 2;
    request.settings.max_memory = max_memory;
    CHECK(agree(solve(model, {}, request).answer, truth, 0.05));
    CHECK(near(most_probable(model, {}, request).log_score, best, 1));
  }
}

// Under AddressSanitizer, this also shows that a run which is cut short leaks nothing.
TEST(a_time_limit_or_an_interrupt_stops_libdai_anywhere) {
  const FactorGraph model = random_grid(20, 20);
  for (const char* name : {"BP", "CBP", "LC", "TreeEP", "GBP", "GLC", "Gibbs"}) {
    Request request = request_for(text(name, "[tol=0,maxiter=1000000000]"), 1);
    request.time_limit = 0.1;
    bool converged = false;
    throws<TimeLimitError>([&] { converged = solve(model, {}, request).answer.converged; });
    CHECK(!converged);
    request.time_limit = kInfinity;
    const InterruptScope scope([] { throw Interrupted(); });
    CHECK(throws<Interrupted>([&] { solve(model, {}, request); }));
  }
}

TEST(a_batch_keeps_going_after_an_impossible_case) {
  const FactorGraph model = random_grid(3, 4);
  const std::vector<Evidence> cases = {{{{5, 0}}, {}}, {{{5, 0}, {5, 1}}, {}}, {{{5, 1}}, {}}};
  const Request request = request_for("BP", 2);
  const std::vector<CaseOutcome> outcomes = solve_cases(model, cases, request);
  CHECK(outcomes[1].error && !outcomes[2].error);
  CHECK(agree(outcomes[2].result.answer, solve(model, cases[2], request).answer, 0));
}

}  // namespace blockdai::testing
