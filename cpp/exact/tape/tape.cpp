#include "exact/tape/tape.h"

#include <map>
#include <set>

#include "elimination/greedy.h"

namespace blockdai {
namespace {

// For each entry of a table, its slot from the table's first, or -1 if it is always 0.
using Places = std::vector<Index>;

struct Operand {
  std::vector<Index> scope;
  Index slot, gate = -1;
  const Places* places = nullptr;  // null if no entry is left out
  Index size = 1;                  // in slots
  int unscaled = 1;                // how many tables went into it since it was last near 1
};

class Writer {
 public:
  Writer(Tape& tape, Indices cardinalities, const Deadline& deadline)
      : tape_(tape), cardinalities_(cardinalities), pacer_(deadline) {}

  Operand input(Indices scope, const Tape::Source& source) {
    Operand table{.slot = source.input, .gate = source.gate};
    for (const Index v : scope) {
      if (cardinalities_[v] > 1) table.scope.push_back(v);
      table.size *= cardinalities_[v];
    }
    if (source.constants.empty()) return table;
    const auto [known, is_new] = of_inputs_.try_emplace(source.input);
    if (is_new) {
      Places places(table.size);
      for (Index i = 0; i < table.size; ++i) places[i] = source.constants[i] > 0 ? i : -1;
      known->second = kept(std::move(places));
    }
    table.places = known->second;
    return table;
  }

  // The product of the tables, smallest first, summed over `summed` unless that is -1.
  Operand eliminate(std::vector<Operand> tables, Index summed) {
    while (tables.size() < 2) tables.push_back({.slot = tape_.inputs, .unscaled = 0});
    std::ranges::stable_sort(tables, {}, &Operand::size);
    for (size_t i = 1; i < tables.size(); ++i)
      tables[0] = contract(tables[0], tables[i], i + 1 == tables.size() ? summed : -1);
    return std::move(tables[0]);
  }

 private:
  struct Axis {
    Index size, a, b, out;  // with its stride in each table
    auto operator<=>(const Axis&) const = default;
  };
  using Shape = std::tuple<std::vector<Axis>, const Places*, const Places*>;

  // Equal lists are kept once, so that their addresses can be compared.
  const Places* kept(Places places) {
    return contains(places, -1) ? &*all_places_.insert(std::move(places)).first : nullptr;
  }

  Operand contract(const Operand& first, const Operand& second, Index summed) {
    constexpr int kMostUnscaled = 8;
    // A run keeps its entry of `a` in a register, so that is the smaller table.
    const bool swaps = first.gate >= 0 || (second.gate < 0 && second.size < first.size);
    const Operand &a = swaps ? second : first, &b = swaps ? first : second;
    std::vector<Index> all = a.scope;
    for (const Index v : b.scope) {
      if (std::ranges::count(a.scope, v) == 0) all.push_back(v);
    }
    Operand out{.scope = all, .slot = tape_.slots, .unscaled = a.unscaled + b.unscaled};
    std::erase(out.scope, summed);
    std::vector<Axis> axes;
    for (const Index v : all) {
      const auto stride = [&](const Operand& table) {
        return static_cast<Index>(stride_of(v, table.scope, cardinalities_));
      };
      axes.push_back({cardinalities_[v], stride(a), stride(b), stride(out)});
    }
    const auto [known, is_new] = patterns_.try_emplace({std::move(axes), a.places, b.places});
    if (is_new) known->second = add_pattern(known->first);
    const Tape::Pattern& pattern = tape_.patterns[known->second.first];
    out.places = known->second.second;
    tape_.slots += out.size = pattern.out_size;
    tape_.terms += static_cast<double>(pattern.terms.size());
    tape_.steps.push_back({known->second.first, out.slot, a.slot, b.slot, b.gate});
    if (out.unscaled >= kMostUnscaled) {
      tape_.scales.push_back(tape_.steps.back().scale = tape_.slots++);
      out.unscaled = 1;
    }
    pacer_.did(400);
    return out;
  }

  // The pattern's number, and the places of its result.
  std::pair<Index, const Places*> add_pattern(const Shape& shape) {
    const auto& [axes, of_a, of_b] = shape;
    Tape::Pattern& pattern = tape_.patterns.emplace_back();
    Index states = 1, out_size = 1;
    for (const Axis& axis : axes) states *= axis.size, out_size *= axis.out ? axis.size : 1;
    pacer_.did(10 * static_cast<size_t>(states));
    Places places(out_size, -1);
    std::vector<Index> at(axes.size());
    for (Index i = 0, a = 0, b = 0, out = 0; i < states; ++i) {
      const Index from_a = of_a ? (*of_a)[a] : a, from_b = of_b ? (*of_b)[b] : b;
      if (from_a >= 0 && from_b >= 0) {
        if (pattern.runs.empty() || pattern.runs.back().a != from_a)
          pattern.runs.push_back({from_a, 0});
        ++pattern.runs.back().terms;
        pattern.terms.push_back({out, from_b});
        places[out] = 0;
      }
      for (size_t k = axes.size(); k-- > 0;) {
        const Index move = ++at[k] < axes[k].size ? 1 : 1 - std::exchange(at[k], 0);
        a += move * axes[k].a, b += move * axes[k].b, out += move * axes[k].out;
        if (move == 1) break;
      }
    }
    pattern.out_size = 0;
    for (Index& place : places) place = place < 0 ? -1 : pattern.out_size++;
    pattern.out_size = std::max(pattern.out_size, 1);  // so that even a Z of 0 has a slot
    for (Tape::Term& term : pattern.terms) term.out = places[term.out];
    return {static_cast<Index>(tape_.patterns.size() - 1), kept(std::move(places))};
  }

  Tape& tape_;
  Indices cardinalities_;
  Pacer pacer_;
  std::set<Places> all_places_;
  std::map<Index, const Places*> of_inputs_;
  std::map<Shape, std::pair<Index, const Places*>> patterns_;
};

}  // namespace

Tape::Tape(const FactorGraph& shape, Span<const Source> sources, Index varying, Index inputs,
           Indices order, const Deadline& deadline)
    : varying(varying), inputs(inputs), slots(inputs + 1) {
  Writer writer(*this, shape.cardinalities, deadline);
  const std::vector<Index> turns = steps_of(order);
  std::vector<std::vector<Operand>> buckets(order.size() + 1);  // the last is for plain numbers
  const auto drop_in = [&](Operand table) {
    auto first = static_cast<Index>(order.size());
    for (const Index v : table.scope) first = std::min(first, turns[v]);
    buckets[first].push_back(std::move(table));
  };
  for (Index f = 0; f < shape.factor_count(); ++f)
    drop_in(writer.input(shape.scopes[f], sources[f]));
  for (size_t turn = 0; turn < order.size(); ++turn) {
    if (!buckets[turn].empty()) drop_in(writer.eliminate(std::move(buckets[turn]), order[turn]));
  }
  z = writer.eliminate(std::move(buckets.back()), -1).slot;
  for (const bool in_lanes : {false, true}) ticks_[in_lanes] = forecast(in_lanes);
}

double Tape::forecast(bool in_lanes) const {
  // A term waits longer for its slots as they outgrow each cache.
  constexpr double kPerStep = 10, kNearBytes = 1e6, kFarBytes = 8e6;
  const double bytes = (in_lanes ? 128.0 : 16.0) * (slots - inputs + varying) + this->bytes();
  const double slowness = bytes < kNearBytes ? 1 : bytes < kFarBytes ? 1.3 : 2.8;
  return kPerStep * steps.size() + (in_lanes ? 3.2 : 1.6) * slowness * terms;
}

double Tape::bytes() const {
  double bytes = sizeof(Step) * steps.capacity();
  for (const Pattern& pattern : patterns)
    bytes += sizeof(Pattern) + sizeof(Run) * pattern.runs.capacity() +
             sizeof(Term) * pattern.terms.capacity();
  return bytes;
}

EliminationOrder tape_order(const FactorGraph& shape, int tries, double most_cost,
                            const Deadline& deadline) {
  const Graph neighbours = interaction_graph(shape);
  EliminationOrder best = greedy_order(neighbours, shape.cardinalities, {}, most_cost, deadline);
  for (int attempt = 0; attempt + 1 < tries; ++attempt) {
    const double limit = std::min(best.cost, most_cost);
    EliminationOrder other =
        greedy_order(neighbours, shape.cardinalities, varied_rule(attempt), limit, deadline);
    if (other.cost < limit) best = std::move(other);
  }
  return best;
}

}  // namespace blockdai
