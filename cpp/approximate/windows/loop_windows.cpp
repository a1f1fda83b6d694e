#include "approximate/windows/loop_windows.h"

#include <numeric>

#include "approximate/bp/colouring.h"
#include "approximate/bp/sweeps.h"
#include "approximate/windows/loop_messages.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

// Positions in the order of updates: the loops, then the edges in none. Those of one phase share no
// variable.
struct LoopOrder {
  LoopOrder(const FactorGraph& graph, const std::vector<ShortLoop>& loops)
      : uses(graph.factor_count()) {
    Rows<Index> members;
    for (const ShortLoop& loop : loops) {
      for (int i = 0; i < loop.size; ++i) {
        members.values.push_back(graph.scopes[loop.sides[i].factor][loop.sides[i].is_backward]);
        ++uses[loop.sides[i].factor];
      }
      members.end_row();
    }
    for (Index f = 0; f < graph.factor_count(); ++f) {
      if (graph.scopes[f].size() < 2 || uses[f] > 0) continue;
      lone_edges.push_back(f);
      members.push_back(graph.scopes[f]);
    }
    phases = colour_classes(members.size(), transpose(members, graph.variable_count()));
  }
  std::vector<std::uint8_t> uses;
  std::vector<Index> lone_edges;
  Rows<Index> phases;
};

template <size_t kStride>
std::optional<Answer> sweep_loops(const FactorGraph& graph, const std::vector<ShortLoop>& loops,
                                  const Settings& settings, const Deadline& deadline) {
  constexpr int kSweepsOfBp = 4;
  require_memory("windows on short loops",
                 LoopMessages<kStride>::memory(graph) + 100.0 * loops.size(), settings.max_memory);
  const LoopOrder order(graph, loops);
  LoopMessages<kStride> messages(graph);
  const double states = graph.cardinalities[0];
  Phases phases(order.phases.offsets, [&](Index) { return 100 + states * states * (10 + states); });
  ThreadPool pool(phases.useful_threads(settings.threads));
  const auto pass = [&](const Deadline& limit, auto on_loop, auto on_edge, auto fold) {
    const auto visit = [&](Index begin, Index end, int) {
      return vectorised([&] {
        double result = 0;
        for (Index p = begin; p < end; ++p) {
          const size_t i = order.phases.values[p];
          result = fold(result, i < loops.size() ? on_loop(loops[i])
                                                 : on_edge(order.lone_edges[i - loops.size()]));
        }
        return result;
      });
    };
    return phases.run(pool, limit, visit, fold);
  };
  const auto update_edge = [&](Index f) { return messages.update_edge(f); };
  for (int sweep = 0; sweep < kSweepsOfBp; ++sweep) {
    deadline.check();
    const FlushToZero flush;
    vectorised([&] {
      for (Index f = 0; f < graph.factor_count(); ++f) {
        if (graph.scopes[f].size() == 2) update_edge(f);
      }
    });
  }
  // The mean change is what counts: among a million variables some always settle late.
  const Stopping stopping{.tol = 2e-5, .max_sweeps = 60};
  std::optional<Answer> answer =
      iterate(stopping, false, deadline, [&](double, const Deadline& limit) {
        const double change = pass(
            limit, [&](const ShortLoop& loop) { return messages.update_loop(loop); }, update_edge,
            SumProduct::plus);
        return change < kInfinity ? change / graph.variable_count() : kBrokeDown;
      });
  if (!answer) return answer;
  answer->log_z = pass(
      {}, [&](const ShortLoop& loop) { return messages.log_z_of(loop, order.uses); },
      [&](Index f) { return messages.log_z_of(f); }, SumProduct::plus);
  answer->add_to_log_z(messages.read(answer->marginals));
  return std::isfinite(*answer->log_z) ? answer : std::nullopt;
}

}  // namespace

std::optional<Answer> loop_windows(const FactorGraph& graph, const Settings& settings,
                                   const Deadline& deadline) {
  constexpr double kWidestRange = 8;
  const Index states = graph.cardinalities[0];
  if (states > 32 || settings.joints ||
      any_item(graph.cardinalities, [&](Index size) { return size != states; }))
    return std::nullopt;
  const LogRanges ranges(graph);
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.scopes[f].size() > 2 ||
        (graph.scopes[f].size() == 2 && ranges.range(f) > kWidestRange))
      return std::nullopt;
  }
  const std::vector<ShortLoop> loops = find_short_loops(graph);
  if (loops.empty()) return std::nullopt;
  return (states <= 4    ? sweep_loops<4>
          : states <= 16 ? sweep_loops<16>
                         : sweep_loops<32>)(graph, loops, settings, deadline);
}

}  // namespace blockdai
