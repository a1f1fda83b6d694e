#include "model/constraint_search.h"

#include <deque>
#include <queue>

#include "model/domains.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

class ConstraintSearch {
 public:
  ConstraintSearch(const FactorGraph& graph, const Rows<double>& preference,
                   const Deadline& deadline)
      : graph_(graph),
        preference_(preference),
        pacer_(deadline),
        domains_(Domains::with_sizes(graph.cardinalities, 1)),
        supported_(domains_),
        counts_(graph.cardinalities),
        failures_(graph.variable_count(), 1),
        is_queued_(graph.factor_count()) {
    const LogRanges ranges(graph);
    for (Index f = 0; f < graph.factor_count(); ++f) {
      if (ranges.has_zero(f)) enqueue(f);
    }
    constraints_of_ = Rows<Index>::collect(graph.variable_count(), [&](auto emit) {
      for (const Index f : queue_) {
        for (const Index v : graph.scopes[f]) emit(v, f);
      }
    });
    for (Index v = 0; v < graph.variable_count(); ++v) offer(v);
  }

  std::optional<std::vector<Index>> run(double most_work) {
    for (double failures = 0, restart_at = 30; work_ < most_work;) {
      if (propagate()) {
        const Index v = next_variable();
        if (v < 0) break;
        decisions_.push_back({.variable = v, .state = best_state(v), .trail_size = trail_.size()});
        for (Index s = 0; s < graph_.cardinalities[v]; ++s) {
          if (s != decisions_.back().state) remove(v, s);
        }
        continue;
      }
      if (decisions_.empty()) throw ImpossibleEvidenceError();
      if (++failures >= restart_at) {
        undo(decisions_[0].trail_size);
        decisions_.clear();
        restart_at += 0.3 * restart_at + 30;
        continue;
      }
      const Decision wrong = decisions_.back();
      decisions_.pop_back();
      undo(wrong.trail_size);
      remove(wrong.variable, wrong.state);
    }
    if (work_ >= most_work) return std::nullopt;
    std::vector<Index> states;
    for (Index v = 0; v < graph_.variable_count(); ++v) states.push_back(best_state(v));
    return states;
  }

 private:
  struct Decision {
    Index variable, state;
    size_t trail_size;  // before it
  };

  double urgency(Index v) const { return failures_[v] / counts_[v]; }
  void offer(Index v) {
    if (counts_[v] > 1 && !constraints_of_[v].empty()) candidates_.emplace(urgency(v), -v);
  }

  // -1 if no constraint has a choice left.
  Index next_variable() {
    if (candidates_.size() > 8 * counts_.size()) {
      candidates_ = {};
      for (Index v = 0; v < graph_.variable_count(); ++v) offer(v);
    }
    for (; !candidates_.empty(); candidates_.pop()) {
      const Index v = -candidates_.top().second;
      if (counts_[v] > 1 && candidates_.top().first == urgency(v)) return v;
    }
    return -1;
  }

  Index best_state(Index v) const {
    Index best = -1;
    for (Index s = 0; s < graph_.cardinalities[v]; ++s) {
      if (domains_[v][s] && (best < 0 || preference_[v][s] > preference_[v][best])) best = s;
    }
    return best;
  }

  void enqueue(Index f) {
    if (!is_queued_[f]) queue_.push_back(f);
    is_queued_[f] = true;
  }

  void remove(Index v, Index state) {
    if (!std::exchange(domains_[v][state], 0)) return;
    --counts_[v];
    trail_.emplace_back(v, state);
    offer(v);
    for (const Index f : constraints_of_[v]) enqueue(f);
  }

  void undo(size_t trail_size) {
    for (; trail_.size() > trail_size; trail_.pop_back()) {
      const auto [v, state] = trail_.back();
      domains_[v][state] = 1;
      ++counts_[v];
      offer(v);
    }
  }

  // False if some variable loses all its states.
  bool propagate() {
    bool is_consistent = true;
    for (; !queue_.empty(); queue_.pop_front()) {
      is_consistent = is_consistent && revise(queue_.front());
      is_queued_[queue_.front()] = false;
    }
    return is_consistent;
  }

  bool revise(Index f) {
    constexpr size_t kOverhead = 30;
    const size_t work = kOverhead + graph_.scopes[f].size() + graph_.row(f).size();
    work_ += work;
    pacer_.did(work);
    const bool has_support = find_support(graph_, f, domains_, supported_);
    for (const Index v : graph_.scopes[f]) {
      if (!has_support) {
        ++failures_[v];
        offer(v);
      }
      for (Index s = 0; has_support && s < graph_.cardinalities[v]; ++s) {
        if (!supported_[v][s]) remove(v, s);
      }
    }
    return has_support;
  }

  const FactorGraph& graph_;
  const Rows<double>& preference_;
  Pacer pacer_;
  Rows<Index> constraints_of_;
  Domains domains_, supported_;
  std::vector<Index> counts_;
  std::vector<double> failures_;
  std::priority_queue<std::pair<double, Index>> candidates_;  // some are out of date
  std::deque<Index> queue_;
  std::vector<bool> is_queued_;
  std::vector<std::pair<Index, Index>> trail_;  // the states removed
  std::vector<Decision> decisions_;
  double work_ = 0;
};

}  // namespace

std::optional<std::vector<Index>> find_valid_assignment(const FactorGraph& graph,
                                                        const Rows<double>& preference,
                                                        double most_work,
                                                        const Deadline& deadline) {
  return ConstraintSearch(graph, preference, deadline).run(most_work);
}

}  // namespace blockdai
