#include "inference/part_tapes.h"

#include <map>

#include "exact/tape/sharing.h"

namespace blockdai {
namespace {

// A part in its own numbering, with a factor for each likelihood after the model's.
struct Shape {
  FactorGraph graph;
  std::vector<Index> firsts;  // for each factor, the first one with the very same inputs

  bool operator<(const Shape& other) const {
    const auto key = [](const Shape& shape) {
      return std::tie(shape.graph.cardinalities, shape.graph.scopes.offsets,
                      shape.graph.scopes.values, shape.firsts);
    };
    return key(*this) < key(other);
  }
};

// Fills `shape`, and is false if no tape can take the part. `places` is all -1, before and after.
bool find_shape(const FactorGraph& model, const DataPart& part, std::vector<Index>& places,
                Shape& shape) {
  if (part.factors.empty() || any_item(part.factors, [&](Index f) { return !model.is_table(f); }))
    return false;
  FactorGraph& graph = shape.graph;
  graph.cardinalities.clear(), graph.scopes.truncate(0), shape.firsts.clear();
  for (const Index v : part.variables) {
    places[v] = graph.variable_count();
    graph.cardinalities.push_back(model.cardinalities[v]);
  }
  std::map<Index, Index> first_with_row;
  const auto add = [&](Indices scope, Index shared_row) {
    for (const Index v : scope) {
      if (places[v] >= 0) graph.scopes.values.push_back(places[v]);
    }
    const Index own = graph.factor_count();
    graph.scopes.end_row();
    const bool is_whole = shared_row >= 0 && graph.scopes[own].size() == scope.size();
    shape.firsts.push_back(is_whole ? first_with_row.emplace(shared_row, own).first->second : own);
  };
  for (const Index f : part.factors)
    add(model.scopes[f], !model.rows.empty() && model.power(f) == 1 ? model.row_of(f) : -1);
  for (const auto& [v, weights] : part.around.likelihoods) add({&v, 1}, -1);
  for (const Index v : part.variables) places[v] = -1;
  return true;
}

// Nothing if so many parts are cheaper to solve one by one.
std::optional<Tape> tape_for(const Shape& shape, size_t parts, double max_bytes,
                             const Deadline& deadline) {
  constexpr double kTicksPerPart = 8000, kTicksPerVariable = 1000, kBytesPerState = 40;
  const FactorGraph& graph = shape.graph;
  const double of_planning = kTicksPerPart + kTicksPerVariable * graph.variable_count();
  // For each state, strided kernels are a few times as fast as one lane, and as fast as all.
  const double most_cost =
      std::min({kLargestTapeCost, max_bytes / kBytesPerState,
                of_planning / 3 * static_cast<double>(std::min(parts, Pack::kLanes))});
  const EliminationOrder order = graph.variable_count() == 1
                                     ? EliminationOrder{{0}, graph.states()}
                                     : tape_order(graph, 1, most_cost, deadline);
  if (order.cost > most_cost) return std::nullopt;
  std::vector<Tape::Source> sources;
  Index inputs = 0;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    sources.push_back({shape.firsts[f] < f ? sources[shape.firsts[f]].input : inputs});
    if (shape.firsts[f] == f) inputs += static_cast<Index>(graph.states(graph.scopes[f]));
  }
  return Tape(graph, sources, inputs, inputs, order.variables, deadline);
}

}  // namespace

PartTapes::PartTapes(const FactorGraph& model, Span<const DataPart> parts, double max_memory,
                     const Deadline& deadline)
    : stored_(model.tables.values.size()) {
  std::map<Shape, std::vector<Index>> of_shapes;
  std::vector<Index> places(model.variable_count(), -1), states(places.size()), left_out;
  Pacer pacer(deadline);
  Shape shape;
  for (Index p = 0; p < std::ssize(parts); ++p) {
    pacer.did(300 + 50 * parts[p].factors.size());
    (find_shape(model, parts[p], places, shape) ? of_shapes[shape] : left_out).push_back(p);
  }
  const double for_slots = max_memory / 2;
  double left = max_memory - for_slots;
  for (const auto& [own, alike] : of_shapes) {
    std::optional<Tape> tape = tape_for(own, alike.size(), left, deadline);
    const double per_input = 2 * sizeof(Index) + (model.powers.empty() ? 0 : 3 * sizeof(Derived));
    const double bytes = tape ? tape->bytes() + per_input * tape->inputs * alike.size() : kInfinity;
    if (bytes > left || 2.0 * sizeof(Single) * tape->slots > for_slots) {
      left_out.insert(left_out.end(), alike.begin(), alike.end());
      continue;
    }
    left -= bytes;
    const bool has_lanes = 2.0 * sizeof(Pack) * tape->slots < for_slots;
    const size_t in_lanes = has_lanes ? count_in_lanes(*tape, alike.size()) : 0;
    for (size_t i = 0; i < alike.size(); ++i) {
      if (i >= in_lanes || i % Pack::kLanes == 0)
        groups.push_back({static_cast<Index>(tapes_.size()), inputs_.size(), 0});
      ++groups.back().size;
      members.push_back(alike[i]);
      add_inputs(model, parts[alike[i]], own.firsts, states);
      pacer.did(5 * tape->inputs);
    }
    tapes_.push_back(std::move(*tape));
  }
  for (const Index p : left_out) {
    groups.push_back({-1, static_cast<Index>(members.size()), 1});
    members.push_back(p);
  }
}

// `states` is for scratch.
void PartTapes::add_inputs(const FactorGraph& model, const DataPart& part, Indices firsts,
                           std::vector<Index>& states) {
  const auto add_derived = [&](Derived input) {
    inputs_.values.push_back(static_cast<Index>(stored_ + derived_.size()));
    derived_.push_back(input);
  };
  for (const auto& [v, state] : part.around.states) states[v] = state;
  for (const Index v : part.variables) states[v] = -1;
  for (Index i = 0; i < std::ssize(part.factors); ++i) {
    if (firsts[i] < i) continue;
    const Index f = part.factors[i];
    Index free[kMaxArity];
    size_t count = 0, base = 0;
    for (const Index v : model.scopes[f]) {
      if (states[v] < 0) free[count++] = v;
      base = base * model.cardinalities[v] + std::max(0, states[v]);
    }
    base += model.tables.offsets[model.row_of(f)];
    walk({free, count}, model.scopes[f], model.cardinalities, [&](size_t, size_t offset) {
      model.power(f) == 1 ? inputs_.values.push_back(static_cast<Index>(base + offset))
                          : add_derived({base + offset, model.power(f), 0});
    });
  }
  for (const auto& [v, weights] : part.around.likelihoods) {
    for (const double weight : weights) add_derived({0, 0, std::log(weight)});
  }
  inputs_.end_row();
}

PartTapes::Entries PartTapes::entries(std::vector<double> logs) const {
  if (tapes_.empty()) return {};
  for (const Derived& input : derived_)
    logs.push_back(input.power == 0 ? input.log : input.power * logs[input.entry]);
  std::vector<double> weights = logs;
  for (double& log : weights) log = log == Logs::zero ? 0 : in_range_or_nan(std::exp(log));
  return {std::move(logs), std::move(weights)};
}

void PartTapes::count(Group group, Span<const DataPart> parts, const Entries& entries, Runs& runs,
                      Pacer& pacer, ExpectedCounts& sums) const {
  if (group.size > 1 && count_in<Pack>(group, parts, entries, runs, pacer, sums)) return;
  for (Index member = group.first; member < group.first + group.size; ++member) {
    const Group alone{group.shape, member, 1};
    if (!count_in<Single>(alone, parts, entries, runs, pacer, sums))
      count_in<Logged>(alone, parts, entries, runs, pacer, sums);
  }
}

// False, with nothing added, if its numbers leave their range.
template <class Number>
bool PartTapes::count_in(Group group, Span<const DataPart> parts, const Entries& entries,
                         Runs& runs, Pacer& pacer, ExpectedCounts& sums) const {
  const Tape& tape = tapes_[group.shape];
  auto& run = std::get<TapeRun<Number>>(runs);
  run.use(tape);
  pacer.did(static_cast<size_t>(tape.ticks(Number::kLanes > 1)) + 3 * tape.inputs * group.size);
  const Index* const inputs = inputs_[group.first].data();  // the group's rows follow each other
  const size_t width = tape.inputs, last = group.size - 1;
  vectorised<(Number::kLanes > 1)>([&] {
    for (size_t i = 0; i < width; ++i) {
      if constexpr (std::is_same_v<Number, Logged>) {
        run.values[i] = {entries.logs[inputs[i]]};
      } else {
        run.values[i] = Number::of_each(
            [&](size_t lane) { return entries.weights[inputs[std::min(lane, last) * width + i]]; });
      }
    }
  });
  if (!run.run(true)) return false;
  for (size_t i = 0; i < width; ++i) run.slopes[i] = run.slopes[i] * run.values[i];
  for (size_t lane = 0; lane <= last; ++lane) {
    const DataPart& part = parts[members[group.first + lane]];
    const double log_z = run.log_z(lane);
    if (log_z == Logs::zero) sums.note_impossible(part.first_row);
    sums.log_z += part.weight * log_z;
    for (size_t i = 0; i < width; ++i) {
      const size_t input = inputs[lane * width + i];
      const double count = part.weight * run.slopes[i][lane];
      if (input < stored_) {
        sums.counts[input] += count;
      } else {
        sums.counts[derived_[input - stored_].entry] += derived_[input - stored_].power * count;
      }
    }
  }
  return true;
}

}  // namespace blockdai
