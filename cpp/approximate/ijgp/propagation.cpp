#include "approximate/ijgp/propagation.h"

#include "model/log_ranges.h"
#include "support/simd.h"

namespace blockdai {
namespace {

// Messages stay above a floor, so a cluster can divide its belief by one, and so that loops cannot
// drive a possible state to zero.
template <class Semiring>
class Sweeper {
 public:
  Sweeper(const JoinGraph& joins, const FactorGraph& graph, Query query, double damping,
          double log_floor, const Deadline& deadline)
      : joins_(joins),
        graph_(graph),
        query_(query),
        damping_(damping),
        floor_(Semiring::from_log(log_floor)),
        pacer_(deadline),
        offsets_(graph.table_offsets()),
        tables_(offsets_.back()),
        places_(place_messages()),
        arena_(2 * places_.back() + scratch_entries()) {
    for (Index f = 0; f < graph.factor_count(); ++f)
      log_scale_ += load_table<Semiring>(graph, f, table(f));
    for (Index e = 0; e < joins.labels.size(); ++e) {
      pacer_.did(size(e));
      std::fill_n(message(e, true), 2 * size(e), Semiring::one);
    }
  }

  // False if a belief became too faint for this arithmetic.
  bool sweep(Answer& answer) {
    const FlushToZero flush;
    answer.shape_like(graph_, query_);
    answer.log_z = log_scale_;
    answer.residual = 0;
    for (Index c = 0; c < joins_.size(); ++c) {
      if (!joins_.later[c].empty() && !update(c, /*forward=*/true, answer)) return false;
    }
    for (Index c = joins_.size(); c-- > 0;) {
      if (!update(c, /*forward=*/false, answer)) return false;
    }
    for (Rows<double>* rows : {&answer.marginals, &answer.joints}) {
      for (Index r = 0; r < rows->size(); ++r) to_probabilities<Semiring>((*rows)[r]);
    }
    has_swept_ = true;
    return true;
  }

 private:
  std::vector<size_t> place_messages() const {
    std::vector<size_t> places{0};
    for (Index e = 0; e < joins_.labels.size(); ++e) {
      places.push_back(places.back() + static_cast<size_t>(graph_.states(joins_.labels[e])));
    }
    return places;
  }

  size_t scratch_entries() const {
    size_t most = 0;
    for (const Rows<Index>* edges : {&joins_.earlier, &joins_.later}) {
      for (Index c = 0; c < joins_.size(); ++c) {
        size_t entries = 0;
        for (Index e : (*edges)[c]) entries += size(e);
        most = std::max(most, entries);
      }
    }
    return most;
  }

  size_t size(Index e) const { return places_[e + 1] - places_[e]; }
  double* table(Index f) { return &tables_[offsets_[f]]; }
  double* message(Index e, bool forward) {
    return arena_.data() + 2 * places_[e] + (forward ? 0 : size(e));
  }

  // The messages into a cluster do not change again in a backward sweep, so that sweep also gathers
  // the beliefs and the Bethe estimate: the clusters' totals over the edges' totals.
  bool update(Index c, bool forward, Answer& answer) {
    for (Index f : joins_.factors[c]) job_.inputs.push_back({joins_.factor_views[f], table(f)});
    for (Index e : joins_.earlier[c])
      job_.inputs.push_back({joins_.edges[e].to_view, message(e, true)});
    for (Index e : joins_.later[c])
      job_.inputs.push_back({joins_.edges[e].from_view, message(e, false)});
    const Indices targets = forward ? joins_.later[c] : joins_.earlier[c];
    double* const scratch = arena_.data() + 2 * places_.back();
    double* marginal = scratch;
    for (Index e : targets) {
      job_.outputs.push_back(
          {forward ? joins_.edges[e].from_view : joins_.edges[e].to_view, marginal});
      marginal += size(e);
    }
    if (!forward) {
      // Each mini-bucket overwrites its variable's marginal. The largest comes first in its bucket,
      // so the backward sweep writes that one last.
      job_.outputs.push_back(
          {joins_.variable_views[c], answer.marginals[joins_.clusters[c][0]].data()});
      for (Index f : joins_.factors[c]) {
        if (query_.joints)
          job_.outputs.push_back({joins_.factor_views[f], answer.joints[f].data()});
      }
    }
    const double sum = joins_.contractions.run<Semiring>(c, job_, Semiring::one, pacer_);
    if (!(sum > (Semiring::is_log ? Semiring::zero : 1e-240))) return false;
    if (!forward) answer.add_to_log_z(Semiring::to_log(sum));

    marginal = scratch;
    for (Index e : targets) {
      const double edge_total = vectorised([&] {
        return send(marginal, message(e, !forward), message(e, forward), size(e), answer.residual);
      });
      if (!forward) answer.add_to_log_z(-Semiring::to_log(edge_total));
      marginal += size(e);
    }
    return true;
  }

  // Returns the total of the two messages' product.
  double send(double* __restrict fresh, const double* __restrict incoming,
              double* __restrict outgoing, size_t count, double& residual) const {
    for (size_t i = 0; i < count; ++i)
      fresh[i] = Semiring::times(fresh[i], Semiring::inverse(incoming[i]));
    const double scale = Semiring::inverse(total<LogMax>(fresh, count)), floor = floor_;
    const double kept = has_swept_ ? damping_ : 0;
    const double of_old = Semiring::from_weight(kept), of_new = Semiring::from_weight(1 - kept);
    for (size_t i = 0; i < count; ++i) {
      const double value = LogMax::plus(Semiring::times(fresh[i], scale), floor);
      fresh[i] = std::abs(Semiring::to_weight(value) - Semiring::to_weight(outgoing[i]));
      outgoing[i] =
          Semiring::plus(Semiring::times(value, of_new), Semiring::times(outgoing[i], of_old));
    }
    residual = std::max(residual, total<MaxProduct>(fresh, count));
    for (size_t i = 0; i < count; ++i) fresh[i] = Semiring::times(outgoing[i], incoming[i]);
    return total<Semiring>(fresh, count);
  }

  const JoinGraph& joins_;
  const FactorGraph& graph_;
  Query query_;
  double damping_, floor_, log_scale_ = 0;
  bool has_swept_ = false;
  Pacer pacer_;
  Contractions::Job job_;
  std::vector<size_t> offsets_;
  std::vector<double> tables_;
  std::vector<size_t> places_;
  Arena arena_;
};

// Leaves the last whole sweep in `last`. False if the arithmetic broke down.
template <class Semiring>
bool iterate(Sweeper<Semiring>&& sweeper, Stopping stopping, const Deadline& deadline,
             Answer& last) {
  for (std::int64_t sweeps = 1;; ++sweeps) {
    const double start = work_done();
    Answer next;
    if (!sweeper.sweep(next)) return false;
    next.residual =
        sweeps == 1 ? kInfinity
                    : std::max(next.residual, largest_difference(next.marginals, last.marginals));
    next.iterations = sweeps;
    next.exact = false;
    last = std::move(next);
    if (last.residual <= stopping.tol) return true;
    if (sweeps < stopping.max_sweeps && deadline.remaining() > work_done() - start) continue;
    last.warn(sweeps < stopping.max_sweeps ? kOutOfTime : kOutOfSweeps);
    return true;
  }
}

}  // namespace

Answer propagate(const JoinGraph& joins, const FactorGraph& graph, Query query, Stopping stopping,
                 const Deadline& deadline) {
  constexpr double kLogFloor = -230, kLargestLinearLoad = 200;
  const LogRanges ranges(graph);
  const double widest = ranges.widest();
  const double load = ranges.largest_load();
  Answer answer;
  try {
    if ((load < kLargestLinearLoad || 4 * widest < -kLogFloor) &&
        iterate(Sweeper<SumProduct>(joins, graph, query, stopping.damping, kLogFloor, deadline),
                stopping, deadline, answer)) {
      return answer;
    }
    if (!iterate(Sweeper<LogSum>(joins, graph, query, stopping.damping, kLogFloor - load, deadline),
                 stopping, deadline, answer)) {
      throw ImpossibleEvidenceError();  // messages are positive, so a cluster's own factors clash
    }
  } catch (const TimeLimitError&) {
    if (answer.iterations == 0) throw;
    answer.warn(kOutOfTime);
  }
  return answer;
}

}  // namespace blockdai
