#include <filesystem>
#include <fstream>
#include <map>
#include <random>

#include "models.h"
#include "support/cgroups.h"
#include "support/disjoint_sets.h"
#include "support/numbers.h"
#include "support/side_by_side.h"
#include "support/thread_pool.h"

namespace blockdai::testing {

BOOST_AUTO_TEST_SUITE(support)

BOOST_AUTO_TEST_CASE(transposing_twice_sorts_each_row) {
  Rows<Index> scopes = random_model(1, 20, 30).scopes;
  const Rows<Index> again = transpose(transpose(scopes, 20), scopes.size());
  for (Index f = 0; f < scopes.size(); ++f) std::sort(scopes[f].begin(), scopes[f].end());
  BOOST_CHECK(again.offsets == scopes.offsets && again.values == scopes.values);
}

BOOST_AUTO_TEST_CASE(disjoint_sets_join_each_pair_once) {
  DisjointSets sets(5);
  BOOST_CHECK(sets.join(4, 1) && sets.join(1, 3) && !sets.join(3, 4));
  std::vector<Index> labels;
  BOOST_CHECK(sets.label(labels) == 3 && sets.size_of(4) == 3);
  BOOST_CHECK((labels == std::vector<Index>{0, 1, 2, 1, 1}));
}

CgroupLimits limits_under(const std::map<std::string, std::string>& files) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / text("cgroups-", std::random_device()());
  for (const auto& [name, content] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content << "\n";
  }
  const CgroupLimits limits = read_cgroup_limits(root);
  fs::remove_all(root);
  return limits;
}

BOOST_AUTO_TEST_CASE(the_tightest_cgroup_on_the_way_to_the_root_counts) {
  const CgroupLimits limits = limits_under({
      {"proc/self/cgroup", "0::/jobs/job_7/step"},
      {"proc/self/mountinfo", "30 2 0:26 / /groups rw shared:4 - cgroup2 cgroup2 rw"},
      {"groups/jobs/memory.max", "3000"},
      {"groups/jobs/job_7/memory.max", "5000"},
      {"groups/jobs/job_7/cpu.max", "75000 50000"},
      {"groups/jobs/job_7/step/memory.max", "max"},
      {"groups/jobs/job_7/step/cpu.max", "max 100000"},
      {"groups/jobs/job_8/memory.max", "1"},
  });
  BOOST_CHECK(limits.memory == 3000 && limits.cpus == 1.5);
  BOOST_CHECK(limits_under({}).memory == kInfinity && limits_under({}).cpus == kInfinity);
  BOOST_CHECK(limits_under({{"sys/fs/cgroup/memory.max", "42"}}).memory == 42);
}

BOOST_AUTO_TEST_CASE(a_container_sees_version_1_cgroups_from_its_own_down) {
  const CgroupLimits limits = limits_under({
      {"proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/box/in\n3:memory:/box/in"},
      {"proc/self/mountinfo",
       "1 0 0:1 /box /c ro - cgroup cgroup rw,cpu,cpuacct\n"
       "2 0 0:2 /box /m ro master:1 - cgroup cgroup rw,memory"},
      {"c/cpu.cfs_quota_us", "400000"},
      {"c/cpu.cfs_period_us", "100000"},
      {"c/in/cpu.cfs_quota_us", "-1"},
      {"c/in/cpu.cfs_period_us", "100000"},
      {"m/memory.limit_in_bytes", "9223372036854771712"},
      {"m/in/memory.limit_in_bytes", "700"},
  });
  BOOST_CHECK(limits.memory == 700 && limits.cpus == 4);
}

BOOST_AUTO_TEST_CASE(numbers_read_back_exactly) {
  for (const double value : {0.1, 1.0 / 3, 5e-324, -1.7976931348623157e308})
    BOOST_CHECK(parse_real(format_real(value)) == value);
  for (const char* word : {"", "1,5", "1e999", "+-1", "2 "}) BOOST_CHECK(!parse_real(word));
}

BOOST_AUTO_TEST_CASE(a_share_of_a_deadline_keeps_its_hard_limit) {
  const Deadline spent = Deadline::in(1e6).share(0);
  BOOST_CHECK(spent.should_stop(true) && !spent.should_stop(false));
  BOOST_CHECK_THROW(Deadline::in(1e6).within(0).check(), TimeLimitError);
  BOOST_CHECK(Deadline().share(0.5).remaining() == kInfinity);
}

BOOST_AUTO_TEST_CASE(an_interrupt_stops_the_tasks_beside_it) {
  const auto task = [](int i) {
    if (i == 1) throw Interrupted();
    while (true) Deadline().check();
  };
  BOOST_CHECK_THROW(side_by_side(2, 2, task), Interrupted);
}

BOOST_AUTO_TEST_CASE(tasks_side_by_side_each_meet_the_limit_and_the_first_failure_counts) {
  const Deadline deadline = Deadline().within(0.01);
  const double start = work_done();
  const auto task = [&](int i) {
    if (i == 1) throw TooLargeError("", 0);
    for (Pacer pacer(deadline);;) pacer.did(100);
  };
  BOOST_CHECK_THROW(side_by_side(2, 2, task), TimeLimitError);
  BOOST_CHECK(work_done() - start >= 0.01 && work_done() - start < 0.011);
}

BOOST_AUTO_TEST_CASE(parts_of_a_deadline_are_whole_ticks_of_work) {
  const Deadline whole = Deadline::after(kInfinity, 8);
  count_ticks(4 / kTick);
  BOOST_CHECK(whole.remaining() == 4 && whole.part(0.5).remaining_at_most() == 2);
  BOOST_CHECK(whole.part(0.5, 1).remaining() == 1 && whole.leaving(1).remaining() == 3);
  BOOST_CHECK(whole.share(0.25).remaining() == 1 && whole.share(0.25).remaining_at_most() == 4);
  BOOST_CHECK(whole.with_grace(1).remaining() == 4 && whole.with_grace(1).remaining_at_most() == 5);
  BOOST_CHECK(!whole.needing(3).should_stop(false) && whole.needing(5).should_stop(false));
}

BOOST_AUTO_TEST_CASE(a_pool_runs_each_task_once) {
  ThreadPool pool(3);
  std::vector<int> runs(1000);
  for (int round = 0; round < 20; ++round) pool.run(runs.size(), [&](size_t i, int) { ++runs[i]; });
  BOOST_CHECK(std::count(runs.begin(), runs.end(), 20) == 1000);
}

BOOST_AUTO_TEST_CASE(memory_beyond_the_limit_is_refused) {
  BOOST_CHECK_NO_THROW(require_memory("it", 10, 10));
  BOOST_CHECK_THROW(require_memory("it", 11, 10), TooLargeError);
  BOOST_CHECK_THROW(require_memory("it", 1e30, kInfinity), TooLargeError);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace blockdai::testing
