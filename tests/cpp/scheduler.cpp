#include "race/marginals/judge.h"

#include "models.h"
#include "race/exact_stages.h"

namespace blockdai::testing {
namespace {

Estimate estimate_of(double chance, std::string method) {
  Estimate estimate{.answer = {.exact = false}, .method = std::move(method)};
  estimate.answer.marginals.push_back(std::vector{chance, 1 - chance});
  return estimate;
}

// What a scripted method says of one coin, given the work that it has had.
struct Script {
  std::string name;
  double chance = 0.5;
  Estimate::Check check = Estimate::kUnchecked;
  std::function<double(double)> spread = [](double) { return 0.0; };
  double step_work = 0.1, rate = 0.5;
  double exact_after = kInfinity, too_large_after = kInfinity;
  bool is_suited = false;
  double log_z = 0, log_z_spread = kInfinity;
};

class Scripted : public Estimator {
 public:
  Scripted(Script script, double& spent) : script_(std::move(script)), spent_(spent) {
    next_work = script_.step_work;
    rate = script_.rate;
    has_replicates = script_.check != Estimate::kUnchecked;
    is_suited = script_.is_suited;
  }
  std::string name() const override { return script_.name; }
  std::optional<Estimate> next_estimate(const Deadline& deadline) override {
    if (spent_ >= script_.too_large_after) throw TooLargeError("", 0);
    const double work = std::min(script_.step_work, deadline.remaining());
    count_ticks(work / kTick);
    spent_ += work;
    if (work < script_.step_work) throw TimeLimitError();
    Estimate estimate = estimate_of(script_.chance, script_.name);
    estimate.check = script_.check;
    estimate.answer.log_z = script_.log_z;
    estimate.log_z_spread = script_.log_z_spread;
    estimate.spread = script_.spread(spent_);
    estimate.answer.exact = spent_ >= script_.exact_after;
    return estimate;
  }

 private:
  Script script_;
  double& spent_;
};

struct Race {
  explicit Race(const std::vector<Script>& scripts, double work = 100) {
    const Request request;
    MarginalsJudge judge(estimate_of(0.9, "first"), 0);
    for (const Script& script : scripts)
      judge.enter(std::make_unique<Scripted>(script, spent[script.name]));
    judge.enter(nullptr);
    const double start = work_done();
    Scheduler(judge, request).race(Deadline().within(work));
    in_all = work_done() - start;
    best = judge.best();
    expected = judge.expected();
    log_z = judge.log_z();
  }
  Estimate best;
  ErrorEstimate expected;
  LogZEstimate log_z;
  double in_all;
  std::map<std::string, double> spent;
};

constexpr auto kSettled = Estimate::kSettledReplicates;
auto falling_from(double spread) {
  return [spread](double work) { return spread / std::sqrt(work); };
}

}  // namespace

BOOST_AUTO_TEST_SUITE(scheduler)

BOOST_AUTO_TEST_CASE(the_most_accurate_method_gets_the_time_and_the_others_a_try) {
  Race race({{.name = "slow", .check = kSettled, .spread = falling_from(0.1)},
             {.name = "fast", .check = kSettled, .spread = falling_from(0.001)},
             {.name = "guess", .chance = 0.6}});
  BOOST_CHECK(race.best.method == "fast" && race.spent["fast"] > 90);
  BOOST_CHECK(race.spent["slow"] > 0 && race.spent["guess"] > 0);
  BOOST_CHECK(race.in_all > 99 && race.in_all <= 100);
}

BOOST_AUTO_TEST_CASE(a_method_that_is_behind_but_improves_faster_leads) {
  const auto cubic = [](double work) { return 1e-4 / std::pow(work, 3); };
  Race race({{.name = "steady", .check = kSettled, .spread = falling_from(0.001)},
             {.name = "steep", .check = kSettled, .spread = cubic, .rate = 3}},
            20);
  BOOST_CHECK(race.best.method == "steep" && race.spent["steep"] > 5 * race.spent["steady"]);
}

BOOST_AUTO_TEST_CASE(a_method_that_suits_the_model_goes_on_until_it_answers) {
  Race race(
      {{.name = "suited", .check = kSettled, .step_work = 6, .is_suited = true, .log_z_spread = 0},
       {.name = "guess"}},
      10);
  BOOST_CHECK(race.best.method == "suited" && race.spent["guess"] < 0.5);
}

BOOST_AUTO_TEST_CASE(an_answer_that_never_changes_is_not_believed_for_that) {
  Race alone({{.name = "stuck", .chance = 0.8}});
  BOOST_CHECK(!alone.expected.is_confirmed && alone.expected.error == kInfinity);
  Race checked({{.name = "stuck", .chance = 0.8},
                {.name = "witness", .check = kSettled, .spread = falling_from(0.1)}});
  BOOST_CHECK(checked.best.method == "witness" && checked.expected.is_confirmed);
}

BOOST_AUTO_TEST_CASE(a_witness_that_agrees_confirms_an_answer_without_replicates) {
  Race race({{.name = "plain", .chance = 0.899},
             {.name = "witness", .chance = 0.899, .check = kSettled, .spread = falling_from(0.1)}});
  BOOST_CHECK(race.best.method == "plain" && race.expected.is_confirmed);
  BOOST_CHECK(race.expected.error > 0.005 && race.expected.error < 0.02);
}

BOOST_AUTO_TEST_CASE(sure_methods_that_disagree_raise_each_others_error) {
  Race race({{.name = "heads", .chance = 0.7, .check = kSettled, .spread = falling_from(1e-3)},
             {.name = "tails", .chance = 0.4, .check = kSettled, .spread = falling_from(1e-3)}});
  BOOST_CHECK(race.expected.error > 0.29);
}

BOOST_AUTO_TEST_CASE(log_z_comes_from_the_method_that_knows_it) {
  Race race({{.name = "symmetric", .chance = 0.899, .log_z = 9},
             {.name = "sampler",
              .chance = 0.899,
              .check = kSettled,
              .spread = falling_from(0.1),
              .log_z = 2,
              .log_z_spread = 0.01}});
  BOOST_CHECK(race.best.method == "symmetric" && race.log_z.value == 2 && race.log_z.error < 0.02);
  BOOST_CHECK(Race({{.name = "alone", .log_z = 9}}).log_z.error == kInfinity);
}

BOOST_AUTO_TEST_CASE(it_stops_at_an_exact_or_a_settled_answer) {
  Race exact({{.name = "search", .exact_after = 1}});
  BOOST_CHECK(exact.best.answer.exact && exact.in_all < 1.2);
  Race settled(
      {{.name = "sharp", .check = kSettled, .spread = falling_from(1e-12), .log_z_spread = 0}});
  BOOST_CHECK(!settled.best.answer.exact && settled.in_all < 0.2);
}

BOOST_AUTO_TEST_CASE(once_the_marginals_are_settled_the_work_goes_to_log_z) {
  Race race({{.name = "symmetric", .check = kSettled, .log_z = 3, .log_z_spread = 1},
             {.name = "sampler",
              .check = kSettled,
              .spread = falling_from(0.1),
              .log_z = 2,
              .log_z_spread = 0.01}});
  BOOST_CHECK(race.best.method == "symmetric" && race.spent["sampler"] > 90 &&
              race.log_z.value == 2);
}

BOOST_AUTO_TEST_CASE(a_check_that_has_not_settled_still_raises_the_claim_and_none_is_nan) {
  Race race(
      {{.name = "sure",
        .chance = 0.9,
        .check = kSettled,
        .spread = falling_from(1e-3),
        .log_z_spread = NAN},
       {.name = "unsure", .check = Estimate::kUnsettledReplicates, .spread = falling_from(0.01)}});
  BOOST_CHECK(race.expected.error > 0.3 && race.log_z.error == kInfinity);
}

BOOST_AUTO_TEST_CASE(it_stops_when_nothing_could_do_better) {
  Race race(
      {{.name = "done", .check = kSettled, .spread = falling_from(1e-7), .too_large_after = 1},
       {.name = "hopeless", .check = kSettled, .spread = falling_from(0.1)}});
  BOOST_CHECK(race.best.method == "done" && race.in_all < 2);
  Race idle({{.name = "dear", .step_work = 200}});
  BOOST_CHECK(idle.best.method == "first" && idle.in_all == 0);
}

BOOST_AUTO_TEST_CASE(a_stage_that_fails_leaves_the_answer_and_the_rest_of_the_work) {
  MarginalsJudge judge(estimate_of(0.9, "first"), 0);
  const Request request{.settings = {.left_out = {"unwanted"}}};
  std::vector<double> given;
  const auto overruns = [&](const Deadline& deadline) {
    given.push_back(deadline.remaining());
    for (Pacer pacer(deadline);;) pacer.did(1000);
  };
  const auto solves = [&](const Deadline& deadline) {
    given.push_back(deadline.remaining());
    BOOST_CHECK(judge.best().method == "first");
    Estimate exact = estimate_of(0.5, "exact");
    exact.answer.exact = true;
    judge.take(exact);
  };
  Scheduler(judge, request)
      .run({{"slow", overruns, 0.25},
            {"capped", overruns, 0.5, 0.125},
            {"large", [](const Deadline&) { throw TooLargeError("", 0); }},
            {"unwanted", overruns},
            {"exact", solves},
            {"needless", overruns}},
           Deadline().within(1));
  BOOST_REQUIRE(given.size() == 3 && judge.best().method == "exact");
  BOOST_CHECK(given[0] == 0.25 && given[1] == 0.125 && near(given[2], 0.625, 1e-3));
}

BOOST_AUTO_TEST_CASE(an_exact_run_is_tried_once_if_it_fits_and_given_up_when_it_falls_behind) {
  const FactorGraph model = random_grid(16, 16);
  const Request request;
  MarginalsJudge judge(estimate_of(0.9, "first"), 0);
  const Scheduler scheduler(judge, request);
  Planner plan(model, Task::kMarginals, request.settings);
  BOOST_REQUIRE(plan.escalate(Effort::kSurvey, {}));
  int runs = 0;
  ExactStages exact(scheduler, plan, [&](const Deadline& deadline) {
    ++runs;
    BOOST_CHECK(!deadline.should_stop(false));
    // As if the machine had slowed down, so that only half of the run still fits.
    const Deadline slowed = deadline.within(plan.work() / 2);
    BOOST_CHECK(slowed.remaining() > 0 && slowed.should_stop(false));
    plan.marginals({}, slowed);
  });
  scheduler.run({exact.run()}, Deadline().within(plan.work()));
  BOOST_CHECK(runs == 0);
  const Deadline deadline = Deadline().within(2 * plan.work());
  scheduler.run({exact.run(), exact.run()}, deadline);
  BOOST_CHECK(runs == 1 && judge.best().method == "first" && deadline.remaining() > plan.work());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
