#include "approximate/windows/windows.h"

#include <numeric>

#include "approximate/bp/compact_bp.h"
#include "approximate/bp/sweeps.h"
#include "model/log_ranges.h"
#include "support/random.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

struct Solved {
  std::vector<Index> variables;
  FactorGraph model;
  Answer answer;
};

// The largest window that fits. `size` is a guess at that, and follows what is found.
Solved largest_window(WindowCutter& cutter, Index centre, Windows::Limit limit, double& size,
                      const Deadline& deadline) {
  constexpr double kShrinking = 0.8, kGrowth = 1.03;
  Solved solved{.variables = cutter.grow(centre, static_cast<size_t>(size))};
  for (;; size = std::max(1.0, kShrinking * solved.variables.size())) {
    solved.variables.resize(std::min(solved.variables.size(), static_cast<size_t>(size)));
    solved.model = cutter.cut(solved.variables, true);
    std::optional<Answer> answer = solve_window(solved.model, limit.cost, deadline);
    if (!answer) continue;
    size = std::min(limit.size, kGrowth * size);
    solved.answer = std::move(*answer);
    return solved;
  }
}

double variation(Span<const double> p, Span<const double> q) {
  double sum = 0;
  for (size_t s = 0; s < p.size(); ++s) sum += std::abs(p[s] - q[s]);
  return sum / 2;
}

// The number of independent loops of a connected model.
double loops_of(const FactorGraph& graph) {
  return 1.0 + graph.scopes.values.size() - graph.factor_count() - graph.variable_count();
}

// How many variables lie in a knot: tied to each other far more strongly than the usual variable is
// to all its neighbours. A lone hub is no knot.
double knotted_variables(const FactorGraph& graph) {
  constexpr double kFarMore = 4;
  const LogRanges ranges(graph);
  std::vector<double> loads(graph.variable_count(), kInfinity);
  const auto among_those_above = [&](double bar) {
    std::vector<double> sums(loads.size());
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      if (scope.size() == 1 || any_item(scope, [&](Index v) { return loads[v] <= bar; })) continue;
      for (const Index v : scope) sums[v] += ranges.range(f);
    }
    return sums;
  };
  std::vector<double> sorted = loads = among_those_above(0);
  std::ranges::nth_element(sorted, sorted.begin() + sorted.size() / 2);
  const double bar = kFarMore * std::max(1.0, sorted[sorted.size() / 2]);
  count_ticks(8.0 * graph.scopes.values.size());
  return std::ranges::count_if(among_those_above(bar), [&](double load) { return load > bar; });
}

// A window writes out its tables, and is held a few times over.
Windows::Limit within(Windows::Limit limit, const FactorGraph& graph, double max_memory) {
  const double per_variable = 6 * sizeof(double) * graph.table_entries() / graph.variable_count();
  return {std::clamp(max_memory / per_variable, 1.0, limit.size),
          std::min(limit.cost, max_memory / (4 * sizeof(double)))};
}

}  // namespace

Windows::Windows(const FactorGraph& graph, const Settings& settings)
    : graph_(graph),
      settings_(settings),
      factors_of_(transpose(graph.scopes, graph.variable_count())) {}

std::vector<double> Windows::doubts(const Rows<double>& marginals) {
  std::vector<double> doubts(marginals.size());
  for (Index v = 0; v < marginals.size(); ++v)
    doubts[v] = 1 - total<LogMax>(marginals[v].data(), marginals[v].size());
  return doubts;
}

WindowCheck Windows::check(const Rows<double>& marginals, Limit limit,
                           const Deadline& deadline) const {
  constexpr double kFewest = 8, kMost = 200, kSmaller = 0.35;
  limit = within(limit, graph_, settings_.max_memory);
  // Errors gather where marginals are in doubt, so those are picked more often, and weighed less.
  std::vector<double> chances = doubts(marginals);
  const double floor =
      1e-9 + 0.3 * std::accumulate(chances.begin(), chances.end(), 0.0) / chances.size();
  double sum = 0;
  for (double& chance : chances) chance = sum += chance + floor;

  WindowCutter cutter(graph_, factors_of_, marginals);
  const Settings for_bp{.algorithm = Algorithm::parse("BP[damping=0.2,tol=1e-7,maxiter=100]"),
                        .max_memory = settings_.max_memory};
  WarmStart cold(for_bp);
  Random random(settings_.seed);
  // Weighted sums of how far a window's centre is from: the answer; a smaller window; the window
  // without its border; and the centre alone.
  double error = 0, squares = 0, growth = 0, border = 0, neighbours = 0;
  double count = 0, size = limit.size, bethe = 0, bethe_squares = 0, loops = 0;
  attempt([&] {
    for (; count < kMost && !deadline.should_stop(count >= kFewest); ++count) {
      const auto centre = static_cast<Index>(
          std::lower_bound(chances.begin(), chances.end(), sum * random.uniform()) -
          chances.begin());
      const double weight =
          sum / chances.size() / (chances[centre] - (centre > 0 ? chances[centre - 1] : 0));
      const Solved window = largest_window(cutter, centre, limit, size, deadline);
      const Span<const double> own = window.answer.marginals[0];
      const auto distance_to = [&](double share, bool has_border) {
        const Indices part(window.variables.data(),
                           static_cast<size_t>(1 + share * (window.variables.size() - 1)));
        return weight *
               variation(
                   own,
                   solve_window(cutter.cut(part, has_border), kInfinity, deadline)->marginals[0]);
      };
      const double distances[] = {weight * variation(own, marginals[centre]),
                                  distance_to(kSmaller, true), distance_to(1, false),
                                  distance_to(0, false)};
      const double missed =
          weight * (*window.answer.log_z - *compact_bp(window.model, for_bp, cold, deadline).log_z);
      error += distances[0];
      squares += distances[0] * distances[0];
      growth += distances[1];
      border += distances[2];
      neighbours += distances[3];
      bethe += missed;
      bethe_squares += missed * missed;
      loops += weight * std::max(0.0, loops_of(window.model));
    }
  });
  if (count < kFewest) return {};

  // Of all that the centre learns from other variables, this share comes from beyond the border.
  constexpr double kLargestSettledShare = 0.5, kHarmlessShare = 0.3, kSymmetric = 1e-3;
  const double share = std::min(1.0, border / std::max(neighbours, 1e-300));
  const double hidden =
      border * std::pow(std::max(0.0, share - kHarmlessShare) / (1 - kHarmlessShare), 3);
  // The border's messages are wrong too, and the loops that cross it go unseen.
  const double unseen = std::pow(1 - std::min(share, kLargestSettledShare), -2);
  const double noise = std::sqrt(std::max(0.0, squares - error * error / count));
  WindowCheck check{.error = (std::max(error + noise, growth * share) * unseen + hidden) / count,
                    .is_settled = share < kLargestSettledShare};
  // Windows elsewhere say nothing of a knot, and one inside it only repeats its border.
  constexpr double kErrorInKnot = 0.35, kLogZErrorInKnot = 0.25;  // for each of its variables
  const double knotted = knotted_variables(graph_);
  check.of_knots = kErrorInKnot * knotted / graph_.variable_count();
  check.log_z_of_knots = kLogZErrorInKnot * knotted;
  // By symmetry every marginal can be right while the border's part in log Z goes unseen.
  if (!check.is_settled || neighbours < kSymmetric * count) return check;
  const double variables = graph_.variable_count(), all_loops = loops_of(graph_);
  check.bethe_error =
      ((std::abs(bethe) + std::sqrt(bethe_squares)) * all_loops) / std::max(loops, 1.0) +
      std::sqrt(variables) * check.error + variables * check.error * check.error;
  return check;
}

Rows<double> Windows::refine(const Rows<double>& marginals, const std::vector<double>& priority,
                             Limit limit, const Deadline& deadline) const {
  constexpr double kMiddle = 0.25;
  const size_t at_once = settings_.threads > 1 ? 16 * settings_.threads : 1;
  limit = within(limit, graph_, settings_.max_memory / settings_.threads);
  std::vector<Index> order(priority.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return priority[a] > priority[b]; });
  Rows<double> refined = marginals;
  std::vector<bool> is_done(order.size());
  const int threads = settings_.threads;
  std::vector<WindowCutter> cutters(threads, {graph_, factors_of_, marginals});
  std::vector<double> sizes(threads, limit.size);
  // Windows are solved a few at a time and entered in order, so that no thread's speed matters.
  std::vector<Index> centres;
  std::vector<Solved> windows;
  for (size_t next = 0; next < order.size() && !deadline.should_stop(false);) {
    for (centres.clear(); centres.size() < at_once && next < order.size(); ++next) {
      if (!is_done[order[next]]) centres.push_back(order[next]);
    }
    windows.assign(centres.size(), {});
    side_by_side(threads, threads, [&](int t) {
      attempt([&] {
        for (size_t i = t; i < centres.size(); i += threads) {
          windows[i] = largest_window(cutters[t], centres[i], limit, sizes[t], deadline);
          windows[i].model = {};
        }
      });
    });
    for (const Solved& window : windows) {
      for (Index place = 0; place < kMiddle * window.variables.size(); ++place) {
        const Index v = window.variables[place];
        if (!is_done[v]) std::ranges::copy(window.answer.marginals[place], refined[v].begin());
        is_done[v] = true;
      }
    }
  }
  return refined;
}

}  // namespace blockdai
