#include "optimise/block_ascent.h"

#include <numeric>

#include "elimination/cutset.h"
#include "exact/buckets/propagation.h"
#include "model/pieces.h"
#include "optimise/renormalisation.h"

namespace blockdai {

BlockAscent::BlockAscent(const FactorGraph& logs, Flags is_summed, double most_states,
                         double max_memory, std::uint64_t seed)
    : logs_(logs),
      is_summed_(is_summed),
      max_memory_(max_memory),
      random_(seed),
      conditionals_(logs),
      is_taken_(logs.variable_count()) {
  most_states = std::min({most_states, 0x1p20, max_memory / 1000});
  widths_.push_back({.states = std::min(256.0, most_states)});
  while (16 * widths_.back().states <= most_states)
    widths_.push_back({.states = 16 * widths_.back().states});
  // A move writes out the tables of its block a few times over, shared or not.
  constexpr double kBytesPerEntry = 64, kLargestBall = 20000;
  const double entries = logs.table_entries() / std::max(1, logs.variable_count());
  largest_ball_ = std::clamp(max_memory / (kBytesPerEntry * entries), 1.0, kLargestBall);
  for (Width& width : widths_)
    width.work_per_variable = 1e-5 + 5e-10 * width.states + 1e-8 * entries;
}

std::vector<Index> BlockAscent::random_ball(size_t size) {
  auto centre = static_cast<Index>(random_.below(logs_.variable_count()));
  while (!is_summed_.empty() && is_summed_[centre])
    centre = static_cast<Index>(random_.below(logs_.variable_count()));
  std::vector<Index> ball{centre};
  is_taken_[centre] = true;
  for (size_t head = 0; head < ball.size() && ball.size() < size; ++head) {
    std::swap(ball[head], ball[head + random_.below((ball.size() - head + 1) / 2)]);
    const Indices factors = conditionals_.factors_of[ball[head]];
    const size_t first = random_.below(factors.size());
    for (size_t i = 0; i < factors.size() && ball.size() < size; ++i) {
      for (const Index u : logs_.scopes[factors[(first + i) % factors.size()]]) {
        if (!is_taken_[u]) ball.push_back(u);
        is_taken_[u] = true;
      }
    }
  }
  for (const Index v : ball) is_taken_[v] = false;
  return ball;
}

// With many states, few variables fit in a block. So half of the moves offer each variable only its
// present state and one other: a label common to all, as in an expansion move (Boykov, Veksler and
// Zabih, 2001), or a random one.
Block BlockAscent::with_choices(Indices variables, Indices states) {
  const size_t kind = random_.below(6);
  const Index label = states[variables[random_.below(variables.size())]];
  Block block;
  for (const Index v : variables) {
    const Index size = logs_.cardinalities[v];
    if (kind < 3 || size == 2 || (!is_summed_.empty() && is_summed_[v])) {
      block.add(v, size);
    } else if (const auto other = kind == 3 ? static_cast<Index>(random_.below(size)) : label;
               other < size && other != states[v]) {
      const Index pair[] = {states[v], other};
      block.variables.push_back(v);
      block.choices.push_back({pair, 2});
    }
  }
  for (Index i = 0; i < block.choices.size(); ++i) random_.shuffle(block.choices[i]);  // for ties
  return block;
}

std::vector<Index> BlockAscent::narrow_order(const FactorGraph& local, Flags is_summed,
                                             double most_states, const Deadline& deadline) {
  const Graph graph = interaction_graph(local);
  const GreedyRule rule{.noise = 0.3, .seed = random_.next() | 1, .is_early = is_summed};
  const EliminationOrder order =
      greedy_order(graph, local.cardinalities, rule, 1e3 * most_states * graph.size(), deadline);
  return narrowed_order(graph, local.cardinalities, order.variables, most_states);
}

void BlockAscent::maximise(const Block& block, bool sums, double most_states,
                           std::vector<Index>& states, const Deadline& deadline) {
  if (block.variables.empty()) return;
  std::vector<std::uint8_t> is_summed;
  for (size_t i = 0; sums && i < block.variables.size(); ++i)
    is_summed.push_back(is_summed_[block.variables[i]]);
  Block narrow;  // in its order of elimination
  for (const Index i :
       narrow_order(conditionals_.of(block, states), is_summed, most_states, deadline)) {
    narrow.variables.push_back(block.variables[i]);
    narrow.choices.push_back(block.choices[i]);
  }
  for_each_piece(conditionals_.of(narrow, states), deadline, [&](const Piece& piece) {
    const Index count = piece.graph.variable_count();
    EliminationOrder order{.variables = std::vector<Index>(count)};
    std::iota(order.variables.begin(), order.variables.end(), 0);
    is_summed.clear();
    for (Index v = 0; sums && v < count; ++v)
      is_summed.push_back(is_summed_[narrow.variables[piece.original(v)]]);
    if (sums && is_summed.back()) return;
    const BucketTree tree(piece.graph, order, max_memory_);
    if (tree.needed > max_memory_) return;
    try {
      const Assignment best =
          exact_maximum(tree, piece.graph, is_summed, Arena(tree.schedule.arena_entries), deadline);
      for (Index v = 0; v < count; ++v) {
        const Index i = piece.original(v);
        if (!sums || !is_summed[v]) states[narrow.variables[i]] = narrow.choices[i][best.states[v]];
      }
    } catch (const ImpossibleEvidenceError&) {
      // The states were not valid, and this block cannot mend them.
    }
  });
}

void BlockAscent::move(std::vector<Index>& states, double work, const Deadline& deadline) {
  // Each width gets the same time, once there is enough for a patch that fills it.
  const auto smallest = [](const Width& width) {
    return std::pow(std::log2(width.states), 2) / 4 + 1;
  };
  Width* width = &widths_[0];
  for (Width& other : widths_) {
    if (4 * smallest(other) * other.work_per_variable > work) {
      other.work = width->work;
    } else if (other.work < width->work) {
      width = &other;
    }
  }
  const double least = std::min(smallest(*width), largest_ball_);
  const double most =
      std::min({largest_ball_, 2.0 * logs_.variable_count(), work / width->work_per_variable});
  const double start = work_done();
  const std::vector<Index> ball = random_ball(
      static_cast<size_t>(least * std::pow(std::max(1.0, most / least), random_.uniform())));
  if (is_summed_.empty()) {
    maximise(with_choices(ball, states), false, width->states, states, deadline);
  } else {
    const std::vector<Index> before = states;
    maximise(with_choices(ball, states), true, width->states, states, deadline);
    Block summed;
    for (const Index v : ball) {
      if (is_summed_[v]) summed.add(v, logs_.cardinalities[v]);
    }
    if (states != before) maximise(summed, false, width->states, states, deadline);
  }
  width->work += work_done() - start;
  width->work_per_variable +=
      0.2 * ((work_done() - start) / ball.size() - width->work_per_variable);
}

std::vector<Index> BlockAscent::fuse(std::vector<std::vector<Index>> pool,
                                     const Deadline& deadline) {
  constexpr int kTries = 2;
  std::vector<double> scores;
  for (const std::vector<Index>& states : pool) scores.push_back(logs_.log_score(states));
  pool[0].swap(pool[std::max_element(scores.begin(), scores.end()) - scores.begin()]);
  // Under weak fields a mirror image is nearly as good, and with it any region can flip.
  for (size_t i = 0; i < scores.size() && logs_.is_binary_pairwise(); ++i) {
    for (Index& state : pool.emplace_back(std::vector(pool[i]))) state = 1 - state;
  }
  const Renormalised open(logs_, pool);
  BlockAscent within(open.graph, {}, widths_.back().states, max_memory_, random_.next());
  Block all;
  for (Index v = 0; v < open.graph.variable_count(); ++v) all.add(v, open.graph.cardinalities[v]);
  std::vector<Index> states(all.variables.size());
  attempt([&] {
    for (int tries = 0; tries < kTries; ++tries)
      within.maximise(all, false, widths_[widths_.size() > 1].states, states, deadline);
  });
  return open.expand(states);
}

}  // namespace blockdai
