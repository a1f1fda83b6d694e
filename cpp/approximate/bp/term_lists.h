// The messages into single variables, as flat lists of products. A small table, or one that is
// mostly zeros, then costs one term for each entry above zero, and no branch that depends on it.
#pragma once

#include <tuple>

#include "approximate/bp/block_plan.h"

namespace blockdai {

// Positions are taken in chunks, each within one phase.
class TermLists {
 public:
  // The plan's blocks are single variables, and `weights` are those of its transfer operators.
  TermLists(const BlockPlan& plan, const double* weights) {
    constexpr size_t kChunk = 256;
    for (size_t phase = 1; phase < plan.phase_starts.size(); ++phase) {
      while (positions.values.size() < plan.phase_starts[phase])
        add_chunk(plan, weights,
                  std::min(positions.values.size() + kChunk, plan.phase_starts[phase]));
    }
  }

  // The first chunk that begins at or after a position.
  Index chunk_from(size_t position) const {
    return static_cast<Index>(std::ranges::lower_bound(positions.offsets, position) -
                              positions.offsets.begin());
  }

  // Adds the terms of a chunk to `messages`, which has the layout of `cavities`.
  void add_up(Index chunk, const double* __restrict cavities, double* __restrict messages) {
    for_each_list([&](const auto& list) {
      for (const auto& term : list.terms[chunk]) {
        double product = term.weight;
        for (const std::uint32_t source : term.sources) product *= cavities[source];
        messages[term.target] += product;
      }
    });
  }

  Rows<Index> positions;  // of each chunk, with those of like shape together
  Rows<Index> unlisted;   // its sides whose tables are better left whole

 private:
  template <size_t kSources>
  struct List {
    struct Term {
      double weight;
      std::uint32_t target, sources[kSources];
    };

    bool add(const BlockPlan& plan, Index side, Span<const double> table) {
      const Indices others = plan.sources[side];
      if (others.size() != kSources) return false;
      const auto take = [&](Index axis, std::uint32_t& rest) {
        const auto size = static_cast<std::uint32_t>(plan.cavity_size(axis));
        return plan.cavity_places[axis] + std::exchange(rest, rest / size) % size;
      };
      turns.assign(plan.cavity_size(side), 0);
      for (std::uint32_t entry = 0; entry < table.size(); ++entry) {
        if (table[entry] == 0) continue;
        std::uint32_t rest = entry;
        Term term{.weight = table[entry], .target = static_cast<std::uint32_t>(take(side, rest))};
        for (size_t i = kSources; i-- > 0;) term.sources[i] = take(others[i], rest);
        const size_t turn = turns[term.target - plan.cavity_places[side]]++;
        if (turn == waiting.size()) waiting.emplace_back();
        waiting[turn].push_back(term);
      }
      return true;
    }
    // Each sum's first term, then each one's second, and so on, so that none waits for the last.
    void end_chunk() {
      for (std::vector<Term>& some : waiting) {
        terms.values.insert(terms.values.end(), some.begin(), some.end());
        some.clear();
      }
      terms.end_row();
    }

    Rows<Term> terms;
    std::vector<std::vector<Term>> waiting;
    std::vector<size_t> turns;
  };

  void add_chunk(const BlockPlan& plan, const double* weights, size_t end) {
    const size_t begin = positions.values.size();
    for (Index side = plan.first_side[begin]; side < plan.first_side[end]; ++side) {
      const Span<const double> table = plan.transfers.dense_table(side, weights);
      bool is_listed = false;
      if (table.size() - std::ranges::count(table, 0) <= BlockPlan::most_terms(table.size()))
        for_each_list([&](auto& list) { is_listed |= list.add(plan, side, table); });
      if (!is_listed) unlisted.values.push_back(side);
    }
    for_each_list([](auto& list) { list.end_chunk(); });
    unlisted.end_row();
    for (size_t p = begin; p < end; ++p) positions.values.push_back(static_cast<Index>(p));
    positions.end_row();
    std::ranges::stable_sort(positions[positions.size() - 1], {}, [&](Index p) {
      return std::pair(plan.block_places[p + 1] - plan.block_places[p],
                       plan.first_side[p + 1] - plan.first_side[p]);
    });
  }

  template <class Visit>
  void for_each_list(Visit visit) {
    std::apply([&](auto&... list) { (visit(list), ...); }, lists_);
  }

  std::tuple<List<1>, List<2>, List<3>, List<4>> lists_;
};

}  // namespace blockdai
