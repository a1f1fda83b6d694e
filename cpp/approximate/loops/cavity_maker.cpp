#include "approximate/loops/cavity_maker.h"

#include <atomic>

#include "approximate/loops/cavity_grower.h"

namespace blockdai {
namespace {

constexpr double kExpectedSweeps = 150;  // of LC, for which each batch of cases must pay
constexpr double kShareOfWork = 0.75, kShareOfTime = 0.6;

// Each thread has its own messages, which may take a quarter of the memory between them.
int threads_that_fit(const LaneModel& model, int threads, double bytes) {
  const double each = 3.0 * sizeof(Pack) * model.incoming.size();
  return static_cast<int>(std::min<double>(threads, 1 + bytes / 4 / each));
}

}  // namespace

CavityMaker::CavityMaker(const LaneModel& model, int threads, Allowance budget,
                         const Deadline& deadline)
    : model_(model),
      budget_{kShareOfWork * budget.work, 0.75 * budget.bytes},
      deadline_(deadline),
      end_(deadline.share(kShareOfTime)),
      pool_(threads_that_fit(model, threads, budget.bytes)) {
  for (int thread = 0; thread < pool_.size(); ++thread) runs_.emplace_back(model);
  for (Index v = 0; v < model.fields.size(); ++v) cavities.emplace_back(model, v);
}

double CavityMaker::share_for_whole() const {
  double sweep = 0, work = 0, bytes = 0;
  for (Index e = 0; e < static_cast<Index>(model_.bp.edges.values.size()); ++e)
    sweep += model_.work(e) + ClampedRuns::work_at_edge(model_.bp.edge(e).size);
  for (const Cavity& cavity : cavities) {
    const double batches = std::ceil(cavity.blanket_states / Pack::kLanes);
    work += batches * (sweep * (2 + model_.bp.sweeps / 2) + kExpectedSweeps * cavity.batch_work);
    bytes += batches * cavity.batch_bytes();
  }
  return 3 * bytes <= budget_.bytes ? work / budget_.work : kInfinity;
}

CavityMaker::Outcome CavityMaker::make_whole(Stopping inner, bool is_cold) {
  end_ = deadline_.share(0.9);  // there is no use in stopping half way
  // The weights' error is the square of the messages'.
  const InnerRuns how{std::sqrt(inner.tol) / 3, inner.max_sweeps, end_, is_cold};
  std::atomic<bool> has_settled = true;
  for (Cavity& cavity : cavities) {
    cavity.is_whole = true;
    cavity.resize(static_cast<size_t>(std::ceil(cavity.blanket_states / Pack::kLanes)));
    pool_.run(cavity.batch_count(), [&](size_t b, int thread) {
      if (thread == 0) deadline_.check();
      if (!end_.should_stop(true) && !run_whole_batch(cavity, b, runs_[thread], how))
        has_settled = false;
    });
    if (end_.should_stop(true)) return kTimeRanOut;
  }
  return has_settled ? kSettled : kSomeRunsUnsettled;
}

// Calls step(v, runs) for each variable. False if the budget ran out. That is checked after every
// few variables, so that the number of threads makes no difference.
template <class Step>
bool CavityMaker::spend(Step step) {
  constexpr size_t kAtOnce = 16;
  for (size_t first = 0; first < cavities.size(); first += kAtOnce) {
    Allowance parts[kAtOnce] = {};
    pool_.run(std::min(kAtOnce, cavities.size() - first), [&](size_t i, int thread) {
      if (thread == 0) deadline_.check();
      const Cavity& cavity = cavities[first + i];
      const size_t before = cavity.batch_count();
      runs_[thread].work = 0;
      step(cavity.centre, runs_[thread]);
      const double added = cavity.batch_count() - before;
      parts[i] = {runs_[thread].work + added * kExpectedSweeps * cavity.batch_work,
                  added * cavity.batch_bytes()};
    });
    for (const Allowance& part : parts) spent_.work += part.work, spent_.bytes += part.bytes;
    // The next round may double the cases, and their vectors grow by doubling.
    if (spent_.work > budget_.work || 5 * spent_.bytes > budget_.bytes || end_.should_stop(true))
      return false;
  }
  return true;
}

// In rounds. Each at most doubles a cavity's cases, and splits only those above a bar that falls
// from round to round.
void CavityMaker::grow() {
  constexpr double kLeastPriority = 1e-8, kFallOfBar = 0.5;
  // A few sweeps find the correlations along short paths. More cost more, and are no better: where
  // BP is poor, a long run drifts to a fixed point that is too sure.
  const InnerRuns how{.tol = 1e-3, .most_sweeps = 6, .end = end_};
  std::vector<CavityGrower> growers;
  for (Cavity& cavity : cavities) growers.emplace_back(model_, cavity);
  bool goes_on = spend([&](Index v, ClampedRuns& runs) { growers[v].probe(runs, how); });
  for (double bar = kInfinity; goes_on;) {
    double best = -kInfinity;
    for (const CavityGrower& grower : growers) best = std::max(best, grower.log_priority());
    if (best < std::log(kLeastPriority)) break;
    bar = std::max(std::min(bar, best) - kFallOfBar, std::log(kLeastPriority));
    goes_on = spend([&](Index v, ClampedRuns& runs) {
      for (size_t left = cavities[v].batch_count();
           left > 0 && growers[v].log_priority() >= bar && !end_.should_stop(true); --left)
        growers[v].split(runs, how);
    });
  }
}

}  // namespace blockdai
