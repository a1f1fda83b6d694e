#include "blocks/loops/folding.h"

#include <algorithm>
#include <cmath>

#include "support/random.h"

namespace blockdai {
namespace {

class Folding {
 public:
  Folding(const FactorGraph& model, const LoopList& loops, BlockLimit limit,
          std::vector<Index>& labels)
      : model_(model),
        loops_(loops),
        limit_(limit),
        labels_(labels),
        members_(labels.size() + 1),
        factors_of_(transpose(model.scopes, model.variable_count())),
        groups_(model.factor_count()),
        seen_(loops.weights.size()) {
    for (Index v = 0; v < model.variable_count(); ++v) members_[labels[v]].push_back(v);
    for (Index b = 0; b <= model.variable_count();
         ++b) {  // one spare, so that one is always unused
      if (members_[b].empty()) unused_.push_back(b);
    }
    for (Index f = 0; f < model.factor_count(); ++f) regroup(f);
    Rows<Index> touched;
    for (Index loop = 0; loop < loops.factors.size(); ++loop) {
      std::vector<Index> variables;
      for (Index f : loops.factors[loop])
        variables.insert(variables.end(), model.scopes[f].begin(), model.scopes[f].end());
      std::sort(variables.begin(), variables.end());
      variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
      touched.push_back(variables);
      costs_.push_back(cost_of(loop));
    }
    loops_of_ = transpose(touched, model.variable_count());
  }

  // Proposes to put v with a variable near it on one of its loops. Returns the steps that took.
  size_t propose(Index v, double heat, Random& random) {
    const Indices around = loops_of_[v];
    if (around.empty()) return 1;
    // Loops come strongest first.
    const Index loop = around[std::min(random.below(around.size()), random.below(around.size()))];
    const Indices path = loops_.variables[loop];
    const Index from = labels_[v];
    Index to = labels_[path[random.below(path.size())]], swapped = -1;
    if (to == from) {
      if (members_[from].size() == 1 || random.below(4) != 0) return 1;
      to = unused_.back();
    } else if (!fits(to, v, -1)) {
      swapped = members_[to][random.below(members_[to].size())];
      if (!fits(to, v, swapped)) return 1;
    }
    // The variable that makes room takes v's place, or goes alone.
    Index refuge = from;
    if (swapped >= 0 && (!fits(from, swapped, v) || (members_[from].size() > 1 && random.below(2))))
      refuge = unused_.back();

    changed_.clear();
    ++round_;
    relabel(v, to);
    if (swapped >= 0) relabel(swapped, refuge);
    const double change = rescore(v) + (swapped >= 0 ? rescore(swapped) : 0);
    if (change <= 0 || change < -heat * loops_.weights[around[0]] * std::log(random.uniform())) {
      for (const auto& [index, cost] : changed_) costs_[index] = cost;
      if (swapped >= 0) join(swapped, refuge);
      join(v, to);
      if (swapped >= 0) leave(swapped, to);
      leave(v, from);
    } else {
      relabel(v, from);
      if (swapped >= 0) relabel(swapped, to);
    }
    const auto work = [&](Index u) {
      return u < 0 ? 0 : loops_of_[u].size() + 2 * factors_of_[u].size();
    };
    return 1 + work(v) + work(swapped);
  }

 private:
  bool fits(Index block, Index joining, Index leaving) const {
    const double states = model_.states(members_[block]) * model_.cardinalities[joining] /
                          (leaving < 0 ? 1 : model_.cardinalities[leaving]);
    return limit_.admits(members_[block].size() + (leaving < 0), states);
  }

  void join(Index v, Index block) {
    if (members_[block].empty()) unused_.pop_back();
    members_[block].push_back(v);
  }

  void leave(Index v, Index block) {
    members_[block].erase(std::find(members_[block].begin(), members_[block].end(), v));
    if (members_[block].empty()) unused_.push_back(block);
  }

  void relabel(Index v, Index block) {
    labels_[v] = block;
    for (Index f : factors_of_[v]) regroup(f);
  }

  static std::uint64_t name_of(Index block) { return mix(block); }

  // Hashes the set of blocks that f touches, which names its node in the lifted factor graph. A
  // factor within one block gets that block's name.
  void regroup(Index f) {
    const Indices scope = model_.scopes[f];
    groups_[f] = 0;
    for (const Index* v = scope.begin(); v != scope.end(); ++v) {
      if (std::none_of(scope.begin(), v, [&](Index u) { return labels_[u] == labels_[*v]; }))
        groups_[f] += name_of(labels_[*v]);
    }
  }

  // Follows the loop through the lifted factor graph, and cancels each step that backtracks. If
  // nothing is left, the loop costs 0. Otherwise it costs from half its weight to all of it, by the
  // length that is left, which leads the search to folds that take several moves.
  float cost_of(Index loop) const {
    const Indices variables = loops_.variables[loop], factors = loops_.factors[loop];
    std::uint64_t walk[2 * kLongestLoop + 1];
    size_t length = 0;
    const auto step = [&](std::uint64_t name) {
      if (length > 1 && walk[length - 2] == name) {
        --length;
      } else if (length == 0 || walk[length - 1] != name) {
        walk[length++] = name;
      }
    };
    for (size_t i = 0; i < variables.size(); ++i) {
      step(name_of(labels_[variables[i]]));
      step(groups_[factors[i]]);
    }
    step(walk[0]);
    if (length == 1) return 0;
    size_t tail = 0;
    while (walk[tail + 1] == walk[length - 2 - tail]) ++tail;
    return loops_.weights[loop] * (0.5f + 0.5f * (length - 1 - 2 * tail) / (2 * variables.size()));
  }

  double rescore(Index v) {
    double change = 0;
    for (Index loop : loops_of_[v]) {
      if (std::exchange(seen_[loop], round_) == round_) continue;
      const float cost = cost_of(loop);
      if (cost != costs_[loop]) changed_.emplace_back(loop, cost);
      change += cost - costs_[loop];
    }
    return change;
  }

  const FactorGraph& model_;
  const LoopList& loops_;
  BlockLimit limit_;
  std::vector<Index>& labels_;
  std::vector<std::vector<Index>> members_;
  std::vector<Index> unused_;  // labels
  Rows<Index> factors_of_, loops_of_;
  std::vector<std::uint64_t> groups_;
  std::vector<float> costs_;
  std::vector<size_t> seen_;
  size_t round_ = 0;
  std::vector<std::pair<Index, float>> changed_;
};

}  // namespace

void fold_loops(const FactorGraph& model, const LoopList& loops, BlockLimit limit,
                double most_steps, std::vector<Index>& labels, const Deadline& deadline) {
  constexpr double kMostSweeps = 60, kHeat = 0.1;
  Folding folding(model, loops, limit, labels);
  Random random(0);
  Pacer pacer(deadline);
  double steps = 0, done = 0;
  for (int sweep = 1; done < 1; ++sweep) {
    for (Index v = 0; v < model.variable_count(); ++v) {
      const size_t taken = folding.propose(v, kHeat * (1 - done) * (1 - done), random);
      pacer.did(16 * taken);
      if ((steps += taken) > most_steps) return;
    }
    done = std::max(sweep / kMostSweeps, steps / most_steps);
  }
}

}  // namespace blockdai
