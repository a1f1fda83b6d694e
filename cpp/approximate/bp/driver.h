// The one driver of native BP: it resumes, sweeps on threads, reads the beliefs, and keeps the
// messages for a later run. Binary, label, block and compact BP differ only in their kernel.
//
// A kernel has:
//   Arithmetic                          the semiring that its messages are held in
//   cavities                            the messages that a run resumes from
//   update(begin, end, damping, thread) updates those positions; returns the largest change
//   shape(answer)                       makes room for the beliefs
//   read(begin, end, answer, thread)    writes their beliefs; returns their terms of log Z
//   finish(answer)                      adds whatever belongs to no position
// `update` and `read` return kBrokeDown if the arithmetic fails.
#pragma once

#include <map>

#include "approximate/bp/sweeps.h"
#include "tables/semiring.h"

namespace blockdai {

// Hands out the messages of an earlier run to the pieces that have the same layout.
class WarmStart {
 public:
  explicit WarmStart(const Settings& settings) {
    for (const auto& messages : settings.start) unused_.emplace(messages->layout, messages.get());
  }

  // Messages of that layout and size that no piece has taken yet, or null.
  const std::vector<double>* take(std::uint64_t layout, size_t size) {
    const auto found = unused_.lower_bound(layout);
    if (found == unused_.end() || found->first != layout || found->second->values.size() != size)
      return nullptr;
    const Messages* messages = found->second;
    unused_.erase(found);
    ++taken;
    return &messages->values;
  }

  size_t taken = 0;

 private:
  std::multimap<std::uint64_t, const Messages*> unused_;
};

// One run of a kernel. `settings` must outlive it.
class Driver {
 public:
  // It uses at most `threads`, and fewer if there is too little work to share.
  Driver(const Settings& settings, Phases phases, int threads)
      : settings_(settings), phases_(std::move(phases)), pool_(phases_.useful_threads(threads)) {}

  // The kernel needs a workspace for each.
  int threads() const { return pool_.size(); }

  // Sweeps to a fixed point, from `earlier` if that is set. The answer keeps the messages under
  // `layout`. There is none after a breakdown. Throws TimeLimitError if no sweep ends in time.
  template <class Kernel>
  std::optional<Answer> run(Kernel& kernel, std::uint64_t layout,
                            const std::vector<double>* earlier, const Deadline& deadline) {
    using Semiring = typename Kernel::Arithmetic;
    constexpr double kCostOfLogs = 3;
    if (std::is_same_v<Semiring, LogSum>) phases_.scale_work(kCostOfLogs);
    // Kept above zero: what the earlier model ruled out may be possible in this one.
    for (size_t i = 0; earlier && i < earlier->size(); ++i)
      kernel.cavities[i] = Semiring::from_weight(std::max((*earlier)[i], 1e-30));
    std::optional<Answer> answer = sweep_and_read(kernel, earlier, deadline);
    if (!answer) return std::nullopt;
    for (double& entry : kernel.cavities) entry = Semiring::to_weight(entry);
    answer->messages.push_back({layout, std::move(kernel.cavities)});
    return answer;
  }

  // The same for a kernel that resumes and keeps its messages by itself.
  template <class Kernel>
  std::optional<Answer> sweep_and_read(Kernel& kernel, bool is_warm, const Deadline& deadline) {
    const auto sweep = [&](double damping, const Deadline& limit) {
      const auto update = [&](Index begin, Index end, int thread) {
        return kernel.update(begin, end, damping, thread);
      };
      return phases_.run(pool_, limit, update, LogMax::plus);
    };
    std::optional<Answer> answer = iterate(settings_.stopping(), is_warm, deadline, sweep);
    return answer && read(kernel, *answer) ? std::move(answer) : std::nullopt;
  }

  // Fills in the beliefs and the Bethe estimate of log Z. False after a breakdown.
  template <class Kernel>
  bool read(Kernel& kernel, Answer& answer) {
    kernel.shape(answer);
    const auto read_range = [&](Index begin, Index end, int thread) {
      return kernel.read(begin, end, answer, thread);
    };
    answer.log_z = phases_.run(pool_, {}, read_range, SumProduct::plus);
    if (!std::isfinite(*answer.log_z)) return false;
    kernel.finish(answer);
    return true;
  }

 private:
  const Settings& settings_;
  Phases phases_;
  ThreadPool pool_;
};

// Calls attempt(semiring) with plain weights if the model fits them, and again with logs if those
// break down.
template <class InWeights, class InLogs, class Attempt>
Answer in_weights_or_logs(bool fits_weights, Attempt attempt) {
  std::optional<Answer> answer;
  if (fits_weights) answer = attempt(InWeights());
  if (!answer) answer = attempt(InLogs());
  if (!answer) throw ImpossibleEvidenceError();  // in logs, BP rules out only what is impossible
  return std::move(*answer);
}

}  // namespace blockdai
