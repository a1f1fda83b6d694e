#include "exact/cutset_conditioning.h"
#include "inference/most_probable.h"
#include "models.h"
#include "race/marginals/methods.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(inference)

BOOST_AUTO_TEST_CASE(infer_and_most_probable_answer_within_any_limits) {
  const FactorGraph model = random_grid(17, 17);
  const Answer truth = solve(model, {}, request_for("Exact", 1)).answer;
  const double best = most_probable(model, {}, request_for("Exact", 1)).log_score;
  for (const double max_memory : {5e5, 1e9}) {
    Request request;
    request.work_limit = 2;
    request.settings.max_memory = max_memory;
    BOOST_CHECK(agree(solve(model, {}, request).answer, truth, 0.05));
    BOOST_CHECK(near(most_probable(model, {}, request).log_score, best, 1));
  }
}

BOOST_AUTO_TEST_CASE(each_method_of_the_race_answers_by_itself) {
  FactorGraph model = random_grid(4, 4);
  model.add_factor(std::vector<Index>{0, 5, 15}, std::vector<double>{1, 2, 2, 0}, Form::kCount);
  for (Index v = 0; v < 6; ++v) model.add_table(std::vector<Index>{v, v + 7}, 1)[3] = 0;
  const Answer truth = enumerate(model);
  const Settings settings;
  Planner plan(model, Task::kMarginals, settings);
  plan.skip_quick_means();
  plan.escalate(Effort::kSurvey, {});
  for (const auto& [name, make] : kMethods) {
    Problem problem(model, {}, {.answer = damped_bp(model, 1, settings, {})}, plan, settings, {});
    const std::unique_ptr<Estimator> method = make(problem);
    // Those have tests of their own: on a network, without zeros, and with several modes.
    BOOST_REQUIRE(!method == (make == importance_sampling_method || make == windows_method));
    if (!method || make == several_starts_method || make == mode_sampling_method) continue;
    std::optional<Estimate> estimate;
    for (int steps = 0; steps < 200 && !(estimate && agree(estimate->answer, truth, 0.05)); ++steps)
      estimate = method->next_estimate(Deadline().within(100));
    BOOST_CHECK_MESSAGE(estimate && agree(estimate->answer, truth, 0.05), method->name());
  }
}

BOOST_AUTO_TEST_CASE(cutset_sampling_is_as_wrong_as_it_says_and_ends_exact) {
  FactorGraph model = random_grid(13, 13);
  for (Index v = 0; v + 14 < 169; v += 3) model.add_table(std::vector<Index>{v, v + 1}, 1)[3] = 0;
  const Answer truth = solve(model, {}, request_for("Exact", 1)).answer;
  const Settings settings{.max_memory = 2e5};
  Planner plan(model, Task::kMarginals, settings);
  plan.escalate(Effort::kSurvey, {});
  BOOST_REQUIRE(!plan.is_direct());
  Problem problem(model, {}, {.answer = damped_bp(model, 1, {}, {})}, plan, settings, {});
  const std::unique_ptr<Estimator> method = cutset_sampling_method(problem);
  std::optional<Estimate> estimate;
  int unfinished = 0;
  while (method->next_work < kInfinity) {
    // Each step draws one branch, since the soft limit has then passed.
    estimate = method->next_estimate(Deadline().within(100).share(0));
    if (!estimate || estimate->answer.exact) continue;
    ++unfinished;
    BOOST_CHECK_LT(mean_total_variation(estimate->answer.marginals, truth.marginals),
                   4 * estimate->spread);
    BOOST_CHECK(near(*estimate->answer.log_z, *truth.log_z, 4 * estimate->log_z_spread));
  }
  BOOST_CHECK_GT(unfinished, 0);
  BOOST_CHECK(estimate->answer.exact && agree(estimate->answer, truth));
}

BOOST_AUTO_TEST_CASE(an_order_annealed_for_the_branches_is_exact_and_no_slower) {
  const FactorGraph model = random_grid(14, 14);
  const Settings settings{.max_memory = 2e5};
  Planner plan(model, Task::kMarginals, settings);
  plan.skip_quick_means();
  plan.escalate(Effort::kSurvey, {});
  const double before = plan.work();
  plan.escalate(Effort::kOrders, {});
  BOOST_CHECK(!plan.is_direct() && plan.work() <= before);
  BOOST_CHECK(agree(plan.marginals({}, {}), solve(model, {}, request_for("Exact", 1)).answer));
}

BOOST_AUTO_TEST_CASE(a_batch_keeps_going_after_an_impossible_case) {
  const FactorGraph model = random_grid(3, 4);
  const std::vector<Evidence> cases = {{{{5, 0}}, {}}, {{{5, 0}, {5, 1}}, {}}, {{{5, 1}}, {}}};
  const Request request = request_for("BP", 2);
  const std::vector<ResultOrError> outcomes =
      solve_cases(model, request, {.count = cases.size(), .evidence = cases}, {});
  BOOST_CHECK(std::holds_alternative<std::exception_ptr>(outcomes[1]));
  BOOST_CHECK(
      agree(std::get<Result>(outcomes[2]).answer, solve(model, cases[2], request).answer, 0));
}

BOOST_AUTO_TEST_CASE(conditioning_on_a_cutset_keeps_the_distribution) {
  for (int seed = 0; seed < 20; ++seed) {
    const FactorGraph graph = random_model(seed, 7, 10, 0.2);
    const auto exactly = [](const FactorGraph& piece, Indices, const Deadline&) {
      return enumerate(piece);
    };
    BOOST_CHECK(agree(solve_by_conditioning(graph, std::vector<Index>{4, 1}, {}, {}, exactly),
                      enumerate(graph)));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
