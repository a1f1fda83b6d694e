// Plain weights are tried first, with every entry kept at 1 or less. If something underflows, a
// second forward pass bounds what was lost, and only a loss that matters moves the run to logs.
#include "exact/buckets/propagation.h"

#include <cfenv>
#include <numeric>

#include "support/random.h"
#include "support/simd.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

template <class Semiring>
class Propagation {
 public:
  // The variables that `is_summed` flags are summed out, whatever the semiring.
  Propagation(const BucketTree& tree, const FactorGraph& graph, const Arena& arena,
              const Deadline& deadline, int threads = 1, Flags is_summed = {})
      : tree_(tree),
        graph_(graph),
        is_summed_(is_summed),
        arena_(arena.data()),
        pacer_(deadline),
        tables_(graph.tables.values.size()),
        up_(tree.size()),
        down_(tree.size()),
        scales_(tree.size()),
        pool_(*std::max_element(tree.sizes.begin(), tree.sizes.end()) >= 1 << 16 ? threads : 1) {
    if (pool_.size() > 1) job_.pool = &pool_;
  }

  // Calls backward(action) from the root to the leaves. False if the result cannot be trusted.
  template <class Backward>
  bool run(Backward backward) {
    std::feclearexcept(FE_UNDERFLOW);
    load_tables();
    const FlushToZero flush;
    auto action = tree_.schedule.actions.begin();
    log_z_ = first_pass(action, Semiring::zero);
    const bool underflowed = !Semiring::is_log && std::fetestexcept(FE_UNDERFLOW);
    if (log_z_ == -kInfinity) return underflowed ? false : throw ImpossibleEvidenceError();
    for (; action != tree_.schedule.actions.end(); ++action) {
      action->backward ? backward(*action) : void(forward(*action, Semiring::zero));
    }
    constexpr double kMoreThanAnyLoss = 1e-295, kRounding = 1e-12;
    action = tree_.schedule.actions.begin();
    return !underflowed || first_pass(action, kMoreThanAnyLoss) - log_z_ < kRounding;
  }

  bool marginals(Query query, Answer& answer) {
    answer.shape_like(graph_, query);
    std::vector<bool> is_wanted(tree_.size(), query.only < 0);
    if (query.only >= 0) {
      for (Index b = steps_of(tree_.variables)[query.only]; b >= 0; b = tree_.parents[b])
        is_wanted[b] = true;
    }
    const auto backward = [&](const Action& action) {
      if (is_wanted[action.bucket]) distribute(action, answer);
    };
    if (!run(backward)) return false;
    answer.log_z = log_z();
    answer.iterations = 1;
    if (query.only >= 0) return to_probabilities<Semiring>(answer.marginals[query.only]);
    bool has_mass = true;
    for (Rows<double>* rows : {&answer.marginals, &answer.joints}) {
      for (Index r = 0; r < rows->size(); ++r)
        has_mass = to_probabilities<Semiring>((*rows)[r]) && has_mass;
    }
    return has_mass;
  }

  // From the root down, sets each variable in each row to choose(its values given those before).
  template <class Choose>
  bool trace_back(const std::vector<Span<Index>>& columns, Choose choose,
                  const OnProgress& on_progress) {
    return run([&](const Action& action) {
      if (!is_summed(action.bucket)) choose_states(action.bucket, columns, choose);
      on_progress(1 - 1.0 * action.bucket / tree_.size());
    });
  }

  double log_z() const { return log_z_ + log_scale_; }

 private:
  // Maxima of logs cannot overflow. Left unscaled, each entry of a message is a plain sum of the
  // entries that it picked, and is not rounded beside any that it did not.
  static constexpr bool kIsUnscaled = std::is_same_v<Semiring, LogMax>;
  using Sum = std::conditional_t<Semiring::is_log, LogSum, SumProduct>;

  bool is_summed(Index b) const { return !is_summed_.empty() && is_summed_[tree_.variables[b]]; }
  // The table of a bucket's factor, which is its `nth`. One with a power is made for each use.
  const double* table(Index f, size_t nth) {
    if (graph_.power(f) == 1) return &tables_[graph_.tables.offsets[graph_.row_of(f)]];
    if (raised_.size() <= nth) raised_.resize(nth + 1);
    raised_[nth].resize(graph_.table_size(f));
    load(f, raised_[nth].data());
    return raised_[nth].data();
  }

  void load_tables() {
    std::vector<double> scales(graph_.tables.size(), NAN), raised;
    for (Index f = 0; f < graph_.factor_count(); ++f) {
      if (graph_.power(f) != 1) {
        pacer_.did(8 * graph_.table_size(f));
        raised.resize(graph_.table_size(f));
        log_scale_ += load(f, raised.data());
        continue;
      }
      const Index row = graph_.row_of(f);
      if (std::isnan(scales[row])) scales[row] = load(f, &tables_[graph_.tables.offsets[row]]);
      log_scale_ += scales[row];
    }
  }

  // Returns the log of what the table was divided by.
  double load(Index f, double* out) const {
    if (!kIsUnscaled) return load_table<Semiring>(graph_, f, out);
    graph_.log_table(f, out);
    return remove_common_offset({out, graph_.table_size(f)});
  }

  void gather_inputs(Index b) {
    for (Index f : tree_.factors[b])
      job_.inputs.push_back({tree_.factor_views[f], table(f, job_.inputs.size())});
    for (Index child : tree_.children[b])
      job_.inputs.push_back({tree_.parent_views[child], up_[child]});
  }

  // Log Z without the tables' scale, with `slack` added to each entry of each message.
  template <class Iterator>
  double first_pass(Iterator& action, double slack) {
    double log_z = 0;
    for (; !action->backward; ++action) {
      if (!forward(*action, slack)) return -kInfinity;
      log_z -= Semiring::to_log(scales_[action->bucket]);
    }
    return log_z;
  }

  // False if the message has no mass.
  bool forward(const Action& action, double slack) {
    constexpr size_t kSmall = 4096;
    const Index b = action.bucket;
    const size_t size = tree_.sizes[b];
    double* const message = up_[b] = arena_ + action.place;
    // A large message is averaged, not summed, and rescaled only when it has grown faint.
    scales_[b] = size > kSmall && !kIsUnscaled
                     ? Semiring::from_weight(1.0 / graph_.cardinalities[tree_.variables[b]])
                     : Semiring::one;
    gather_inputs(b);
    job_.outputs.push_back({tree_.own_views[b], message});
    const double sum = is_summed(b) ? tree_.contractions.run<Sum>(b, job_, scales_[b], pacer_)
                                    : tree_.contractions.run<Semiring>(b, job_, scales_[b], pacer_);
    for (size_t i = 0; slack != Semiring::zero && i < size; ++i) message[i] += slack;
    if (kIsUnscaled && tree_.parents[b] >= 0) return sum > Semiring::zero;
    if (size > kSmall && sum > Semiring::from_weight(1e-20)) return true;

    return vectorised([&] {
      const double largest = total<LogMax>(message, size), inverse = Semiring::inverse(largest);
      if (largest == Semiring::zero) return false;
      for (size_t i = 0; i < size; ++i) message[i] = Semiring::times(message[i], inverse);
      scales_[b] = Semiring::times(scales_[b], inverse);
      return true;
    });
  }

  // Each child gets its separator's marginal over the message it sent.
  void distribute(const Action& action, Answer& answer) {
    const Index b = action.bucket;
    gather_inputs(b);
    job_.inputs.push_back({tree_.own_views[b], tree_.parents[b] < 0 ? &scales_[b] : down_[b]});
    const size_t* place = tree_.schedule.places.data() + action.place;
    for (Index child : tree_.children[b])
      job_.outputs.push_back({tree_.parent_views[child], down_[child] = arena_ + *place++});
    job_.outputs.push_back({tree_.variable_views[b], answer.marginals[tree_.variables[b]].data()});
    for (Index f : tree_.factors[b]) {
      if (answer.has_joints())
        job_.outputs.push_back({tree_.factor_views[f], answer.joints[f].data()});
    }
    tree_.contractions.run<Semiring>(b, job_, Semiring::one, pacer_);
    for (Index child : tree_.children[b]) {
      const auto divide = [down = down_[child], up = up_[child], scale = scales_[child]](
                              size_t begin, size_t end) {
        vectorised([=] {
          for (size_t i = begin; i < end; ++i)
            down[i] = Semiring::times(Semiring::over(down[i], up[i]), scale);
        });
      };
      job_.pool ? pool_.run_ranges(tree_.sizes[child], divide) : divide(0, tree_.sizes[child]);
    }
  }

  template <class Choose>
  void choose_states(Index b, const std::vector<Span<Index>>& columns, Choose choose) {
    const Index v = tree_.variables[b];
    const size_t size = graph_.cardinalities[v], step = 1 + 4096 / size;
    for (size_t first = 0; first < columns[v].size(); first += step) {
      const size_t rows = std::min(step, columns[v].size() - first);
      values_.assign(rows * size, Semiring::one);
      const auto multiply = [&](Indices scope, const double* table) {
        entries_.assign(rows, 0);
        for (const Index u : scope) {
          for (size_t r = 0; r < rows; ++r)
            entries_[r] =
                entries_[r] * graph_.cardinalities[u] + (u == v ? 0 : columns[u][first + r]);
        }
        const size_t stride = stride_of(v, scope, graph_.cardinalities);
        for (size_t r = 0; r < rows; ++r) {
          for (size_t s = 0; s < size; ++s)
            values_[r * size + s] =
                Semiring::times(values_[r * size + s], table[entries_[r] + s * stride]);
        }
        pacer_.did(values_.size());
      };
      for (Index f : tree_.factors[b]) multiply(graph_.scopes[f], table(f, 0));
      for (Index child : tree_.children[b]) multiply(tree_.separators[child], up_[child]);
      for (size_t r = 0; r < rows; ++r)
        columns[v][first + r] = choose(Span<double>(&values_[r * size], size));
    }
  }

  const BucketTree& tree_;
  const FactorGraph& graph_;
  Flags is_summed_;
  double* arena_;
  Pacer pacer_;
  Contractions::Job job_;
  std::vector<double> tables_;  // laid out as the model's rows
  std::vector<std::vector<double>> raised_;
  std::vector<double*> up_, down_;
  std::vector<double> scales_;  // what each message was multiplied by
  ThreadPool pool_;
  double log_scale_ = 0, log_z_ = 0;
  std::vector<double> values_;  // scratch for choose_states
  std::vector<size_t> entries_;
};

}  // namespace

Answer exact_marginals(const BucketTree& tree, const FactorGraph& graph, Query query,
                       const Arena& arena, const Deadline& deadline, int threads) {
  Answer answer;
  const auto succeeds = [&](auto semiring) {
    return Propagation<decltype(semiring)>(tree, graph, arena, deadline, threads)
        .marginals(query, answer);
  };
  if (query.maximise ? succeeds(MaxProduct()) || succeeds(LogMax())
                     : succeeds(SumProduct()) || succeeds(LogSum())) {
    return answer;
  }
  throw logs_overflow();
}

Assignment exact_maximum(const BucketTree& tree, const FactorGraph& graph, Flags is_summed,
                         const Arena& arena, const Deadline& deadline, int threads) {
  Assignment best{.states = std::vector<Index>(graph.variable_count())};
  std::vector<Span<Index>> columns;
  for (Index& state : best.states) columns.emplace_back(&state, 1);
  const auto succeeds = [&]<class Semiring>(Semiring) {
    bool has_mass = true;
    const auto choose = [&](Span<double> values) {
      const double* top = std::max_element(values.begin(), values.end());
      has_mass = has_mass && *top > (Semiring::is_log ? Semiring::zero : 1e-290);
      return static_cast<Index>(top - values.begin());
    };
    Propagation<Semiring> propagation(tree, graph, arena, deadline, threads, is_summed);
    has_mass = propagation.trace_back(columns, choose, [](double) {}) && has_mass;
    best.upper_bound = best.log_score = propagation.log_z();
    return has_mass;
  };
  // Maxima are as quick in logs, but sums are not.
  if ((!is_summed.empty() && succeeds(MaxProduct())) || succeeds(LogMax())) return best;
  throw logs_overflow();
}

double exact_draws(const BucketTree& tree, const FactorGraph& graph, std::uint64_t seed,
                   const std::vector<Span<Index>>& columns, const Deadline& deadline,
                   const OnProgress& on_progress) {
  const Arena arena(tree.schedule.arena_entries);
  double log_z = 0;
  const auto succeeds = [&]<class Semiring>(Semiring) {
    Random random(seed);
    bool has_mass = true;
    const auto draw = [&](Span<double> values) {
      has_mass = (!Semiring::is_log || to_probabilities<Semiring>(values)) && has_mass;
      has_mass = has_mass && total<SumProduct>(values.data(), values.size()) > 1e-290;
      return static_cast<Index>(random.choose(values.data(), values.size()));
    };
    Propagation<Semiring> propagation(tree, graph, arena, deadline);
    has_mass = propagation.trace_back(columns, draw, on_progress) && has_mass;
    log_z = propagation.log_z();
    return has_mass;
  };
  if (!succeeds(SumProduct()) && !succeeds(LogSum())) throw logs_overflow();
  return log_z;
}

}  // namespace blockdai
