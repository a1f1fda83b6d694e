// The rounds of local search, which go on for as long as no proof is found.
#include "race/assignments/assignment_search.h"

#include "logic/penalties.h"
#include "logic/valid_assignment.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

constexpr double kForDualInRound = 0.4, kForFlipsBesideGroups = 0.1;
constexpr double kForNeighbourhoods = 0.85, kForAnnealingBesideThem = 0.15;

// Annealing has two copies of the tables, and a few dozen assignments are in use.
double worker_bytes(const FactorGraph& logs) {
  return 3.0 * sizeof(double) *
             ((logs.powers.empty() ? logs.tables.values.size() : logs.table_entries()) +
              logs.scopes.values.size()) +
         100.0 * logs.variable_count();
}

}  // namespace

void AssignmentSearch::hire_workers() {
  constexpr double kBytesPerUnit = 2e8;  // of cost rows, so that making them takes a small share
  const Settings& settings = request_.settings;
  const auto threads = static_cast<int>(
      std::clamp<double>(settings.max_memory / worker_bytes(logs_), 1, settings.threads));
  for (int thread = 0; thread < threads; ++thread) {
    const std::uint64_t seed = mix(mix(settings.seed), thread);
    workers_.push_back({.blocks = BlockAscent(logs_, {}, request_.limit.states,
                                              settings.max_memory / threads, seed),
                        .random = Random(~seed)});
  }
  if (!settings.left_out.contains("neighbourhood search") && !expansion_ &&
      suits_neighbourhood_search(logs_) &&
      CostRows::memory(logs_) <
          std::min(settings.max_memory / 2, kBytesPerUnit * request_.allowance())) {
    cost_rows_.emplace(logs_);
    for (Worker& worker : workers_)
      worker.neighbourhoods.emplace(logs_, *cost_rows_, worker.random.next());
  }
  if (!settings.left_out.contains("one-hot moves") &&
      IsingForm::suits(logs_, settings.max_memory) &&
      !one_hot_.emplace(IsingForm(logs_), settings.max_memory).is_suited())
    one_hot_.reset();
}

// Local search is poor at constraints, even where breaking them only costs much. The SAT solver is
// tried on them for as long as the best states break one.
void AssignmentSearch::avoid_penalties(const Deadline& deadline) {
  const double max_memory = request_.settings.max_memory;
  if (!may_avoid_penalties_ || !has_room_for_copies(logs_, max_memory)) return;
  const std::optional<FactorGraph> hardened = with_penalties_as_zeros(logs_);
  may_avoid_penalties_ = hardened && hardened->log_score(states) == -kInfinity;
  if (!may_avoid_penalties_) return;
  try {
    const auto valid = find_valid_assignment(*hardened, dual_ ? dual_->beliefs() : Rows<double>(),
                                             kInfinity, max_memory, deadline);
    may_avoid_penalties_ = false;
    if (valid) offer(*valid);
  } catch (const ImpossibleEvidenceError&) {
    may_avoid_penalties_ = false;
  }
}

bool AssignmentSearch::round(const Deadline& deadline) {
  const double before = score;
  scheduler_.run({stage("searching for a valid assignment", &AssignmentSearch::find_valid, 0.5),
                  stage("avoiding penalties", &AssignmentSearch::avoid_penalties, 0.4),
                  stage("dual decomposition", &AssignmentSearch::descend_dual, kForDualInRound)},
                 deadline);
  if (is_settled()) return true;
  if (workers_.empty()) hire_workers();
  scheduler_.announce("annealing and block ascent");
  const Settings& settings = request_.settings;
  for (size_t i = 0; i < workers_.size(); ++i) {
    Worker& worker = workers_[i];
    worker.states = states;
    if (worker.annealing || settings.left_out.contains("annealing") ||
        deadline.remaining() < 15 * plain_sweep_work_ || worker_bytes(logs_) > settings.max_memory)
      continue;
    worker.annealing =
        std::make_unique<Annealing>(logs_, request_.limit.variables, mix(~settings.seed, i));
  }
  const auto gather = [&] {
    for (const Worker& worker : workers_) {
      offer(worker.states);
      if (!worker.challenger.empty()) note_visit(worker.challenger);
      for (const std::vector<Index>& end : worker.ends) note_visit(end);
    }
  };
  try {
    const Deadline apart = deadline.part(workers_.size() > 1 ? 0.97 : 1);
    side_by_side(static_cast<int>(workers_.size()), settings.threads,
                 [&](int i) { run_worker(workers_[i], apart); });
    for (size_t i = 1; i < workers_.size() && deadline.remaining() > 0; ++i)
      workers_[0].states =
          workers_[0].blocks.fuse({workers_[0].states, workers_[i].states}, deadline);
  } catch (const Interrupted&) {
    gather();
    throw;
  }
  gather();
  return score > before + rounding(score);
}

void AssignmentSearch::run_worker(Worker& worker, const Deadline& deadline) const {
  const double work = deadline.remaining();
  double best = score;
  const auto has_gained = [&] {
    const double last = std::exchange(best, logs_.log_score(worker.states));
    return best > last + rounding(best);
  };
  const auto ascend = [&](std::vector<Index>& from, const Deadline& until) {
    attempt([&] {
      if (worker.neighbourhoods) worker.neighbourhoods->run(from, until.part(kForNeighbourhoods));
    });
    attempt([&] {
      for (double left; (left = until.remaining()) > 0;)
        worker.blocks.move(from, std::min(work / 16, left), until);
    });
  };
  worker.challenger.clear();
  attempt([&] {
    const Deadline for_annealing = deadline.share(
        worker.neighbourhoods ? kForAnnealingBesideThem : worker.share_for_annealing);
    // The groups are only a guess, so plain annealing keeps a small share.
    const Deadline for_flips = for_annealing.share(one_hot_ ? kForFlipsBesideGroups : 1);
    std::vector<std::vector<Index>> ends;
    if (worker.annealing && worker.annealing->least_work() < for_flips.remaining())
      ends = worker.annealing->run(for_flips);
    if (one_hot_) ends.insert(ends.begin(), one_hot_->run(worker.random, for_annealing));
    if (ends.empty()) return;
    if (keeps_visited) worker.ends = ends;
    // A better basin shows only once its own small faults are mended.
    const Deadline for_fusion = deadline.part(0.4), for_challenger = deadline.part(0.6);
    worker.challenger = ends[0];
    for (size_t r = 1; r < ends.size() && for_fusion.remaining() > 0; ++r)
      worker.challenger = worker.blocks.fuse({worker.challenger, ends[r]}, for_fusion);
    if (ends.size() > 2 && for_fusion.remaining() > 0) {
      ends.push_back(worker.challenger);
      worker.challenger = worker.blocks.fuse(std::move(ends), for_fusion);
    }
    ascend(worker.challenger, for_challenger);
    worker.states = worker.blocks.fuse({worker.states, worker.challenger}, deadline);
    worker.elite.push_back(worker.challenger);
    worker.elite.push_back(worker.states);
    worker.states = worker.blocks.fuse(worker.elite, deadline);
    worker.elite.pop_back();
  });
  const bool annealing_gained = has_gained();
  ascend(worker.states, deadline);
  const bool blocks_gained = has_gained();
  // Where neither gains, a longer run of annealing is the likelier to leave the local optimum.
  if (!worker.challenger.empty())
    worker.share_for_annealing = !blocks_gained ? 0.75 : annealing_gained ? 0.5 : 0.2;
}

}  // namespace blockdai
