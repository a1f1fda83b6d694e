#include "approximate/regions/gbp_engine.h"

#include "approximate/bp/colouring.h"
#include "approximate/correction/correction_engine.h"
#include "approximate/correction/mixed_sweeps.h"
#include "approximate/regions/clusters.h"
#include "approximate/regions/region_beliefs.h"
#include "approximate/regions/region_complex.h"

namespace blockdai {
namespace {

constexpr int kSweepsPerStep = 3;
constexpr double kUsualSweeps = 200;
// For each entry of an outer region, in a run of the usual length.
constexpr double kWorkPerEntry = 6 * kUsualSweeps, kBytesPerEntry = 100;

// About the ticks that an update of inner region b takes.
double update_work(const FactorGraph& graph, const RegionGraph& regions, Index b) {
  double work = 0;
  for (const Index a : regions.links[b])
    work += 20 + 25 * graph.states(regions.inner[b]) + 2 * graph.states(regions.outer[a]);
  return work;
}

// What share of the budget a run of the usual length would take.
double share_of(Allowance budget, const FactorGraph& graph, const RegionGraph& regions) {
  double work = 0, bytes = 0;
  for (Index a = 0; a < regions.outer.size(); ++a) bytes += 32 * graph.states(regions.outer[a]);
  for (Index b = 0; b < regions.inner.size(); ++b) {
    work += kUsualSweeps * update_work(graph, regions, b);
    bytes += 24 * (kStepsRemembered + 2) * (1 + regions.links[b].size()) *
             graph.states(regions.inner[b]);
    for (const Index a : regions.links[b]) bytes += 8 * graph.states(regions.outer[a]);
  }
  return std::max(work / budget.work, bytes / budget.bytes);
}

// Sweeps until the beliefs agree.
Answer settle(const RegionGraph& regions, const FixedPoint& bp, const Settings& settings,
              Stopping stopping, const Deadline& deadline) {
  const RegionPotentials potentials(bp, regions);
  RegionBeliefs beliefs(regions, potentials, settings.threads, deadline);
  const Rows<Index> colours =
      colour_classes(regions.inner.size(), transpose(regions.links, regions.outer.size()));
  Phases phases(colours.offsets,
                [&](Index p) { return update_work(bp.graph, regions, colours.values[p]); });
  ThreadPool pool(phases.useful_threads(settings.threads));
  const auto sweep = [&](double damping, const Deadline& limit) {
    const auto update = [&](Index begin, Index end, int thread) {
      double change = 0;
      for (Index p = begin; p < end; ++p)
        change = std::max(change, beliefs.update(colours.values[p], damping, thread));
      return change;
    };
    return phases.run(pool, limit, update, LogMax::plus);
  };
  std::optional<Answer> answer =
      iterate_with_mixing(beliefs, kSweepsPerStep, stopping, deadline, sweep);
  return answer && beliefs.read(settings.query(), *answer) ? std::move(*answer)
                                                           : unsettled(kLostAllMass);
}

class GbpEngine : public CorrectionEngine {
 public:
  explicit GbpEngine(const Settings& settings)
      : CorrectionEngine(settings, settings.algorithm.given.count("clusters")),
        length_(static_cast<size_t>(settings.algorithm.number("loopdepth"))) {}

 private:
  // A table for each factor, of a size between that of a pair and that of a triangle.
  double least_work(const FactorGraph& shape) const override {
    double entries = 0;
    for (Index f = 0; f < shape.factor_count(); ++f) {
      const double arity = shape.scopes[f].size();
      if (arity > 1) entries += std::pow(shape.states(shape.scopes[f]), std::max(1.0, 2.5 / arity));
    }
    return kWorkPerEntry * entries;
  }

  // Those that the options name. Nothing if they are loops of more than `most_entries`.
  std::optional<Rows<Index>> all_clusters(const FactorGraph& graph, double most_entries,
                                          const Deadline& deadline) const {
    if (settings_.algorithm.has("clusters", "MIN")) return factor_clusters(graph);
    if (settings_.algorithm.has("clusters", "DELTA")) return blanket_clusters(graph);
    return all_loop_clusters(graph, length_, most_entries, deadline);
  }

  double bytes_for_all(const FactorGraph& shape) const override {
    const auto clusters = all_clusters(shape, settings_.max_memory / kBytesPerEntry, {});
    if (!clusters) return 2 * settings_.max_memory;
    double entries = 0;
    for (Index c = 0; c < clusters->size(); ++c)
      entries += kEntriesPerRegion + shape.states((*clusters)[c]);
    return kBytesPerEntry * entries;
  }

  Answer correct(const FixedPoint& bp, Allowance budget, const Deadline& deadline) const override {
    const FactorGraph& graph = bp.graph;
    const double entries = std::min(budget.work / kWorkPerEntry, budget.bytes / kBytesPerEntry);
    const auto clusters = all_clusters(graph, keeps_all_ ? kInfinity : entries, deadline);
    Stopping stopping = settings_.stopping();
    if (keeps_all_) {
      const RegionGraph all({*clusters}, graph.variable_count(), deadline);
      require_memory("GBP", share_of({.work = kInfinity, .bytes = 1}, graph, all), budget.bytes);
      return settle(all, bp, settings_, stopping, deadline);
    }
    std::optional<RegionGraph> all;
    if (clusters)
      attempt(
          [&] { all.emplace(Clusters{*clusters}, graph.variable_count(), deadline.part(0.2)); });
    if (all && share_of(budget, graph, *all) > 1) all.reset();
    if (all && (settings_.algorithm.given.count("loopdepth") ||
                !closes_a_surface(*clusters, graph.variable_count(), deadline)))
      return settle(*all, bp, settings_, stopping, deadline);

    Answer answer = settle_strongest(bp, entries, budget, deadline);
    if (!all || !answer.converged) return answer;
    // Regions that close a surface are often better still, and now and then far worse. So their
    // answer counts if it comes soon, and is not much further from this one than BP's is.
    const double near =
        std::min(0.02, 4 * mean_total_variation(answer.marginals, bp.answer.marginals));
    stopping.max_sweeps =
        std::min<std::int64_t>(stopping.max_sweeps, 2 * kUsualSweeps / kSweepsPerStep);
    attempt([&] {
      Answer of_all = settle(*all, bp, settings_, stopping, deadline.part(0.8));
      if (of_all.converged && mean_total_variation(of_all.marginals, answer.marginals) <= near)
        answer = std::move(of_all);
    });
    return answer;
  }

  // What regions cost shows only in their region graph, so it tries fewer until that fits.
  Answer settle_strongest(const FixedPoint& bp, double entries, Allowance budget,
                          const Deadline& deadline) const {
    for (;;) {
      const RegionGraph regions(strong_loop_clusters(bp, length_, entries, deadline),
                                bp.graph.variable_count(), deadline);
      const double share = share_of(budget, bp.graph, regions);
      if (share <= 1) {
        Answer answer = settle(regions, bp, settings_, settings_.stopping(), deadline);
        answer.notes.insert(
            "not every loop became a region, but the strongest that fit the limits and that count "
            "nothing twice");
        return answer;
      }
      if (entries < kEntriesPerRegion) return unsettled(kNoRoom);
      entries /= std::max(3.0, 2 * share);
    }
  }

  size_t length_;
};

}  // namespace

std::unique_ptr<Engine> make_gbp_engine(const Settings& settings) {
  settings.algorithm.require_defaults({"doubleloop", "init"});
  if (settings.algorithm.has("clusters", "BETHE"))
    throw OptionError("with clusters=BETHE, GBP is BP; use that, or engine=\"libdai\"");
  return std::make_unique<GbpEngine>(settings);
}

}  // namespace blockdai
