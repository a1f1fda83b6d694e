#include "approximate/bp/transfer_operators.h"

#include "tables/walk.h"

namespace blockdai {
namespace {

bool holds(Indices variables, Index v) {
  return std::find(variables.begin(), variables.end(), v) != variables.end();
}

// Sizes beyond any memory are refused later, by their sum as a double.
size_t size_of(const FactorGraph& graph, Indices variables) {
  return static_cast<size_t>(std::min(graph.states(variables), 1e18));
}

}  // namespace

void TransferOperators::add_step(Step step, Indices weight_axes, Indices front, Indices factors) {
  step.weights = static_cast<size_t>(std::min(weight_entries_, 1e18));
  const double weights = static_cast<double>(step.kept) * step.summed * step.added;
  weight_entries_ += weights;
  work_.back() += static_cast<float>(std::min(1e30, weights * step.outer * step.rest));
  steps_.values.push_back(step);
  weight_axes_.push_back(weight_axes);
  fronts_.push_back(front);
  factors_.push_back(factors);
}

void TransferOperators::add(const FactorGraph& graph, Indices factors, Indices source,
                            Indices target) {
  constexpr double kAlwaysDense = 128;
  work_.push_back(0);
  const bool may_save =
      factors.size() > 1 && graph.states(source) * graph.states(target) > kAlwaysDense;
  if (!may_save || !add_steps(graph, factors, source, target)) {
    add_step({.summed = size_of(graph, source), .added = size_of(graph, target)}, source, {},
             factors);
    weight_axes_.values.insert(weight_axes_.values.end(), target.begin(), target.end());
    weight_axes_.offsets.back() = weight_axes_.values.size();
  }
  steps_.end_row();
}

bool TransferOperators::add_steps(const FactorGraph& graph, Indices factors, Indices source,
                                  Indices target) {
  // A factor comes in with the last of its target variables.
  std::vector<std::vector<Index>> arriving(target.size());
  std::vector<size_t> last_use(source.size(), 0);
  for (Index f : factors) {
    size_t turn = target.size() - 1;
    while (!holds(graph.scopes[f], target[turn])) --turn;
    arriving[turn].push_back(f);
    for (size_t i = 0; i < source.size(); ++i) {
      if (holds(graph.scopes[f], source[i])) last_use[i] = std::max(last_use[i], turn);
    }
  }

  struct Draft {
    Step step;
    std::vector<Index> weight_axes, front;
  };
  std::vector<Draft> drafts;
  std::vector<Index> axes(source.begin(), source.end());
  double work = 0, largest = 0;
  for (size_t turn = 0; turn < target.size(); ++turn) {
    const auto is_used = [&](Index v) {
      return std::any_of(arriving[turn].begin(), arriving[turn].end(),
                         [&](Index f) { return holds(graph.scopes[f], v); });
    };
    const auto stays = [&](Index v) {
      const Index* found = std::find(source.begin(), source.end(), v);
      return found == source.end() || last_use[found - source.begin()] != turn;
    };
    const auto end = std::find_if(axes.rbegin(), axes.rend(), is_used).base();
    const auto begin = std::find_if(axes.begin(), end, is_used);
    const auto states = [&](auto from, auto to) {
      return size_of(graph, {axes.data() + (from - axes.begin()), static_cast<size_t>(to - from)});
    };
    work += graph.states(axes) * graph.cardinalities[target[turn]];

    Draft& draft = drafts.emplace_back();
    draft.front.assign(begin, end);
    const auto summed = std::stable_partition(begin, end, stays);
    draft.step = {.outer = states(axes.begin(), begin),
                  .kept = states(begin, summed),
                  .summed = states(summed, end),
                  .rest = states(end, axes.end()),
                  .added = static_cast<size_t>(graph.cardinalities[target[turn]])};
    draft.weight_axes.assign(begin, end);
    draft.weight_axes.push_back(target[turn]);
    axes.erase(summed, end);
    axes.push_back(target[turn]);
    largest = std::max(largest, graph.states(axes));
  }
  if (work >= graph.states(source) * graph.states(target)) return false;
  scratch_entries_ = std::max(scratch_entries_, largest);
  for (size_t turn = 0; turn < drafts.size(); ++turn) {
    add_step(drafts[turn].step, drafts[turn].weight_axes, drafts[turn].front, arriving[turn]);
  }
  return true;
}

void TransferOperators::place_offsets(const FactorGraph& graph) {
  for (Index p = 0, s = 0; p < steps_.size(); ++p) {
    for (Step& step : steps_[p]) {
      const Indices axes = weight_axes_[s], front = fronts_[s];
      ++s;
      if (steps_[p].size() == 1 && step.is_dense()) continue;
      step.offsets = offsets_.size();
      walk({axes.data(), front.size()}, front, graph.cardinalities,
           [&](size_t, size_t j) { offsets_.push_back(j * step.rest); });
    }
  }
}

template <class Semiring>
void TransferOperators::load(const FactorGraph& graph, const double* tables,
                             const std::vector<size_t>& offsets, double* weights,
                             Pacer& pacer) const {
  for (Index s = 0; s < weight_axes_.size(); ++s) {
    const Step& step = steps_.values[s];
    double* const to = weights + step.weights;
    const size_t size = step.kept * step.summed * step.added;
    std::fill_n(to, size, Semiring::one);
    for (Index f : factors_[s]) {
      pacer.did(size);
      const double* table = tables + offsets[f];
      walk(weight_axes_[s], graph.scopes[f], graph.cardinalities,
           [&](size_t i, size_t j) { to[i] = Semiring::times(to[i], table[j]); });
    }
  }
}

template void TransferOperators::load<Weights>(const FactorGraph&, const double*,
                                               const std::vector<size_t>&, double*, Pacer&) const;
template void TransferOperators::load<Logs>(const FactorGraph&, const double*,
                                            const std::vector<size_t>&, double*, Pacer&) const;

}  // namespace blockdai
