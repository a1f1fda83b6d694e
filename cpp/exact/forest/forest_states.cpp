// The pass from the roots back to the leaves, for the best states or for draws.
#include "exact/forest/forest_messages.h"
#include "support/random.h"

namespace blockdai {
namespace {

template <class Semiring, class Size>
class ForestStates : public ForestMessages<Semiring, Size> {
  using Base = ForestMessages<Semiring, Size>;
  using Base::graph_, Base::forest_, Base::size_of, Base::values_of;

 public:
  using Base::Base;

  // Sets state(v, row), for each of `count` rows, to choose(v's values given the states above it).
  // False if the values were too faint to choose among.
  template <class State, class Choose>
  bool run(size_t count, State state, Choose choose, const OnProgress& on_progress) {
    if (!this->collect(nullptr)) return false;
    auto buffer = this->room_for_one_variable();
    double* __restrict values = buffer.data();
    const auto pick = [&](double* among, auto size) {
      has_mass_ &= total<LogMax>(among, size) > (Semiring::is_log ? Semiring::zero : 1e-290);
      return choose(among, size);
    };
    for (const Index root : forest_.roots) {
      this->pacer_.did(count * size_of(root));
      for (size_t r = 0; r < count; ++r) {
        std::copy_n(values_of(root), size_t{size_of(root)}, values);
        state(root, r) = pick(values, size_of(root));
      }
    }
    for (size_t k = forest_.steps.size(); k-- > 0;) {
      const auto [f, parent, child, is_child_first] = forest_.steps[k];
      if (k % 1024 == 0 || count > 1000) on_progress(1 - 1.0 * k / forest_.steps.size());
      if (child < 0) {
        choose_children(f, parent, count, state, pick);
        continue;
      }
      const Size size = size_of(child);
      const double* __restrict own = values_of(child);
      const auto table = this->tables_.slices(
          f, is_child_first, size_of(is_child_first ? parent : child), this->scratch_[0]);
      this->pacer_.did(count * size);
      for (size_t r = 0; r < count; ++r) {
        table.get(state(parent, r), values, size);
        for (size_t s = 0; s < size; ++s) values[s] = Semiring::times(values[s], own[s]);
        state(child, r) = pick(values, size);
      }
    }
    return has_mass_;
  }

 private:
  // One child at a time, each from the table summed, or maximised, over the later ones.
  template <class State, class Pick>
  __attribute__((noinline)) void choose_children(Index f, Index parent, size_t count, State state,
                                                 Pick pick) {
    const Indices scope = graph_.scopes[f], sizes = graph_.cardinalities;
    std::vector<Index> order{parent};
    std::copy_if(scope.begin(), scope.end(), std::back_inserter(order),
                 [&](Index v) { return v != parent; });
    std::vector<std::vector<double>> tables(order.size());  // over the first variables of `order`
    tables.back().resize(graph_.table_size(f));
    const double* stored = this->tables_.values(f, this->scratch_[0]);
    walk(order, scope, sizes, [&](size_t i, size_t j) { tables.back()[i] = stored[j]; });
    for (size_t axis = order.size() - 1; axis > 0; --axis) {
      const size_t size = size_of(order[axis]);
      std::vector<double> own(values_of(order[axis]), values_of(order[axis]) + size);
      if (!Semiring::is_log) this->normalise(own.data(), size);
      for (size_t i = 0; i < tables[axis].size(); i += size) {
        for (size_t s = 0; s < size; ++s)
          tables[axis][i + s] = Semiring::times(tables[axis][i + s], own[s]);
        tables[axis - 1].push_back(total<Semiring>(&tables[axis][i], size));
      }
    }
    std::vector<double> values;
    for (size_t r = 0; r < count; ++r) {
      this->pacer_.did(8 * order.size());
      for (size_t axis = 1, entry = state(parent, r); axis < order.size(); ++axis) {
        const size_t size = size_of(order[axis]);
        values.assign(&tables[axis][entry * size], &tables[axis][entry * size] + size);
        entry = entry * size + (state(order[axis], r) = pick(values.data(), size));
      }
    }
  }

  bool has_mass_ = true;
};

}  // namespace

Assignment forest_maximum(const Forest& forest, const FactorGraph& graph,
                          const Deadline& deadline) {
  Assignment best{.states = large_vector<Index>(graph.variable_count())};
  const auto succeeds = [&]<class Semiring>(Semiring) {
    return with_common_size(graph, [&]<class Size>(Size) {
      ForestStates<Semiring, Size> states(forest, graph, deadline);
      const auto largest = [](const double* values, auto size) {
        Index top = 0;
        double most = values[0];
        for (size_t s = 1; s < size; ++s) {  // without a branch, which would be mispredicted
          top += (values[s] > most) * (static_cast<Index>(s) - top);
          most = std::max(most, values[s]);
        }
        return top;
      };
      const bool has_mass = states.run(
          1, [&](Index v, size_t) -> Index& { return best.states[v]; }, largest, [](double) {});
      best.upper_bound = best.log_score = states.log_z;
      return has_mass;
    });
  };
  // Weights stay weights if they can, since their logs would take longer than all the rest.
  if ((!graph.is_log && graph.powers.empty() && succeeds(MaxProduct())) || succeeds(LogMax()))
    return best;
  throw logs_overflow();
}

double forest_draws(const Forest& forest, const FactorGraph& graph, std::uint64_t seed,
                    const std::vector<Span<Index>>& columns, const Deadline& deadline,
                    const OnProgress& on_progress) {
  double log_z = 0;
  const auto succeeds = [&]<class Semiring>(Semiring) {
    ForestStates<Semiring, size_t> states(forest, graph, deadline);
    Random random(seed);
    const auto draw = [&](double* values, size_t size) {
      if (Semiring::is_log) to_probabilities<Semiring>({values, size});
      return static_cast<Index>(random.choose(values, size));
    };
    const bool has_mass = states.run(
        columns[0].size(), [&](Index v, size_t r) -> Index& { return columns[v][r]; }, draw,
        on_progress);
    log_z = states.log_z;
    return has_mass;
  };
  if (!succeeds(SumProduct()) && !succeeds(LogSum())) throw logs_overflow();
  return log_z;
}

}  // namespace blockdai
