#include "approximate/windows/window.h"

#include <queue>

#include "elimination/greedy.h"
#include "exact/buckets/propagation.h"
#include "exact/forest/forest.h"
#include "model/log_ranges.h"
#include "tables/walk.h"

namespace blockdai {

bool suits_windows(const FactorGraph& graph) {
  constexpr double kMostEdgesPerVariable = 30, kWidestRange = 30;
  if (graph.has_rules() ||
      graph.scopes.values.size() > kMostEdgesPerVariable * graph.variable_count())
    return false;
  const LogRanges ranges(graph);
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.scopes[f].size() > 1 && (ranges.has_zero(f) || ranges.range(f) > kWidestRange))
      return false;
  }
  return true;
}

WindowCutter::WindowCutter(const FactorGraph& graph, const Rows<Index>& factors_of,
                           const Rows<double>& marginals)
    : graph_(graph), factors_of_(factors_of), marginals_(marginals) {}

std::vector<Index> WindowCutter::grow(Index centre, size_t size) {
  // A second link to the window outweighs a step of distance, which makes a grid's windows square.
  constexpr double kWorthOfLink = 1.2;
  constexpr size_t kMostFactorsOfHub = 200;
  struct Candidate {
    Index distance, links = 0;
    bool is_taken = false;
  };
  std::unordered_map<Index, Candidate> known{{centre, {0}}};
  std::priority_queue<std::tuple<double, Index, Index>> queue;
  std::vector<Index> window;
  Index clock = 0;
  for (queue.emplace(0, 0, centre); !queue.empty() && window.size() < size;) {
    const Index v = std::get<2>(queue.top());
    queue.pop();
    if (std::exchange(known[v].is_taken, true)) continue;
    window.push_back(v);
    const Index distance = known[v].distance + 1;
    const Indices factors = factors_of_[v];
    for (size_t i = 0; i < std::min(factors.size(), kMostFactorsOfHub); ++i) {
      for (const Index u : graph_.scopes[factors[i]]) {
        Candidate& other = known.try_emplace(u, Candidate{distance}).first->second;
        if (!other.is_taken)
          queue.emplace(kWorthOfLink * std::min(3, ++other.links) - other.distance, --clock, u);
      }
    }
  }
  count_ticks(150.0 * known.size());
  return window;
}

// Iterative proportional fitting (Deming and Stephan, 1940) scales the table along each axis until
// it has the marginals. The scales are then the cavities.
const std::vector<double>& WindowCutter::messages_of(Index f) {
  constexpr int kMostRounds = 40;
  constexpr double kTolerance = 1e-6, kLeast = 1e-30;
  const auto [found, is_new] = messages_.try_emplace(f);
  std::vector<double>& messages = found->second;
  if (!is_new) return messages;
  const Indices scope = graph_.scopes[f];
  std::vector<double> joint(graph_.table_size(f)), sums;
  graph_.scaled_table(f, joint.data());
  for (const Index v : scope)
    messages.insert(messages.end(), marginals_[v].begin(), marginals_[v].end());
  for (double& message : messages) message += kLeast;
  for (int round = 0; round < kMostRounds; ++round) {
    double* message = messages.data();  // the marginal over the cavity
    double miss = 0;
    count_ticks(scope.size() * (60 + 5.0 * joint.size()));
    for (const Index& v : scope) {
      sums.assign(graph_.cardinalities[v], 0);
      walk(scope, {&v, 1}, graph_.cardinalities, [&](size_t i, size_t s) { sums[s] += joint[i]; });
      for (size_t s = 0; s < sums.size(); ++s) {
        miss = std::max(miss, std::abs(sums[s] - marginals_[v][s]));
        *message++ /= sums[s] = (marginals_[v][s] + kLeast) / sums[s];
      }
      walk(scope, {&v, 1}, graph_.cardinalities, [&](size_t i, size_t s) { joint[i] *= sums[s]; });
    }
    if (miss < kTolerance) break;
  }
  for (double& message : messages) message = std::log(message);
  return messages;
}

FactorGraph WindowCutter::cut(Indices variables, bool has_border) {
  constexpr size_t kMostRemembered = 1 << 12;
  if (messages_.size() > kMostRemembered) messages_.clear();
  FactorGraph window{.is_log = true};
  std::unordered_map<Index, Index> places;
  for (const Index v : variables) {
    const Index place = places[v] = window.variable_count();
    window.cardinalities.push_back(graph_.cardinalities[v]);
    window.add_table({&place, 1}, 0);
  }
  std::vector<Index> inside;
  for (Index place = 0; place < window.variable_count(); ++place) {
    for (const Index f : factors_of_[variables[place]]) {
      const Indices scope = graph_.scopes[f];
      inside.clear();
      for (const Index u : scope) {
        if (const auto found = places.find(u); found != places.end())
          inside.push_back(found->second);
      }
      const Span<double> field = window.tables[place];
      if (scope.size() == 1) {
        for (size_t s = 0; s < field.size(); ++s) field[s] += graph_.log_entry(f, s);
      } else if (inside.size() == scope.size()) {
        if (inside[0] == place) graph_.log_table(f, window.add_table(inside, 0).data());
      } else if (has_border) {
        const double* message = messages_of(f).data();
        for (size_t axis = 0; scope[axis] != variables[place]; ++axis)
          message += graph_.cardinalities[scope[axis]];
        for (double& entry : field) entry += *message++;
      }
    }
  }
  count_ticks(4 * window.ticks_to_copy());
  return window;
}

std::optional<Answer> solve_window(const FactorGraph& window, double most_cost,
                                   const Deadline& deadline) {
  bool fits = true;
  Answer answer = solve_pieces(window, {}, deadline, [&](const Piece& piece) {
    const EliminationOrder order = greedy_order(interaction_graph(piece.graph),
                                                piece.graph.cardinalities, {}, most_cost, deadline);
    if (!(fits = fits && order.cost <= most_cost)) return Answer();
    const BucketTree tree(piece.graph, order, kInfinity);
    return exact_marginals(tree, piece.graph, {}, Arena(tree.schedule.arena_entries), deadline);
  });
  return fits ? std::optional(std::move(answer)) : std::nullopt;
}

}  // namespace blockdai
