#include "approximate/loops/lc_engine.h"

#include "approximate/bp/colouring.h"
#include "approximate/correction/correction_engine.h"
#include "approximate/correction/mixed_sweeps.h"
#include "approximate/loops/cavity_maker.h"
#include "approximate/loops/neighbourhoods.h"
#include "blocks/graph.h"

namespace blockdai {
namespace {

constexpr int kSweepsPerStep = 3;

class LcEngine : public CorrectionEngine {
 public:
  explicit LcEngine(const Settings& settings)
      : CorrectionEngine(settings, settings.algorithm.given.count("cavity")),
        inner_{.algorithm = Algorithm::parse("BP" + settings.algorithm.options.at("cavaiopts"))} {
    inner_.algorithm.require_defaults({"inference"});
  }

 private:
  // A few batches of runs for each variable, each of which reaches some hundred others.
  double least_work(const FactorGraph& shape) const override {
    double sweep = 0;
    for (Index f = 0; f < shape.factor_count(); ++f) {
      const double arity = shape.scopes[f].size();
      if (arity > 1) sweep += arity * (30 + 0.4 * arity * shape.states(shape.scopes[f]));
    }
    return 150 * std::min(shape.variable_count(), 100) * sweep;
  }

  double bytes_for_all(const FactorGraph& shape) const override {
    const Graph graph = interaction_graph(shape);
    const Rows<Index> factors_of = transpose(shape.scopes, shape.variable_count());
    double bytes = 0, largest = 0;
    for (Index v = 0; v < graph.size(); ++v) {
      double width = 4;
      for (const Index f : factors_of[v]) {
        for (const Index u : shape.scopes[f]) width += u == v ? 0 : shape.cardinalities[u];
      }
      const double cases = shape.states(graph[v]);
      bytes += sizeof(double) * cases * width;
      largest = std::max(largest, cases * shape.cardinalities[v] * (factors_of[v].size() + 1));
    }
    return bytes + 2 * sizeof(double) * largest;
  }

  Answer correct(const FixedPoint& bp, Allowance budget, const Deadline& deadline) const override {
    const LaneModel model(bp);
    if (!model.is_in_range) return unsettled("its tables are too extreme (use BP, IJGP or Exact)");
    CavityMaker maker(model, settings_.threads, budget, deadline);
    Answer report;
    const double share = keeps_all_ ? 0 : maker.share_for_whole();
    // Runs from uniform messages cost up to twice as much.
    const bool is_cold = settings_.algorithm.has("reinit", "1") && share <= 0.5;
    if (share > 1) {
      maker.grow();
      report.notes.insert(
          "whole cavities would cost too much, so each keeps its likeliest cases, and takes the "
          "other neighbours as independent within a case");
    } else if (const auto outcome = maker.make_whole(inner_.stopping(), is_cold);
               outcome == CavityMaker::kTimeRanOut) {
      return unsettled(kOutOfTime);
    } else if (outcome == CavityMaker::kSomeRunsUnsettled) {
      if (keeps_all_) report.warn("some of its inner runs reached max_iter (raise max_iter)");
      if (!keeps_all_) report.notes.insert("some runs of BP within the cavities were cut short");
    }
    Answer answer = settle(model, maker.cavities, deadline);
    answer.absorb(report);
    return answer;
  }

  Answer settle(const LaneModel& model, const std::vector<Cavity>& cavities,
                const Deadline& deadline) const {
    const FactorGraph& graph = model.bp.graph;
    const Rows<Index> colours = colour_classes(graph.variable_count(), graph.scopes);
    Phases phases(colours.offsets, [&](Index p) {
      const Cavity& cavity = cavities[colours.values[p]];
      return cavity.batch_count() * cavity.batch_work;
    });
    ThreadPool pool(phases.useful_threads(settings_.threads));
    Neighbourhoods around(model, cavities, pool.size());
    const auto pass = [&](bool corrects, double damping, const Deadline& limit) {
      const auto update = [&](Index begin, Index end, int thread) {
        double change = 0;
        for (Index p = begin; p < end; ++p)
          change = std::max(change, around.update(colours.values[p], corrects, damping, thread));
        return change;
      };
      return phases.run(pool, limit, update, LogMax::plus);
    };
    pass(false, 0, deadline);
    // Where BP needed damping, so does LC.
    std::optional<Answer> answer =
        iterate_with_mixing(around, kSweepsPerStep, settings_.stopping(), deadline,
                            [&](double damping, const Deadline& limit) {
                              return pass(true, std::max(damping, model.bp.damping / 2), limit);
                            });
    if (!answer) return unsettled(kLostAllMass);
    answer->shape_like(graph, settings_.query());
    answer->marginals = std::move(around.beliefs);
    for (Index f = 0; f < answer->joints.size(); ++f) {
      const Span<double> joint = answer->joints[f];
      for (size_t s = 0; s < joint.size(); ++s)
        joint[s] = graph.scopes[f].size() == 1 ? answer->marginals[graph.scopes[f][0]][s] : NAN;
    }
    return std::move(*answer);
  }

  Settings inner_;
};

}  // namespace

std::unique_ptr<Engine> make_lc_engine(const Settings& settings) {
  settings.algorithm.require_defaults({"cavity", "updates", "cavainame"});
  return std::make_unique<LcEngine>(settings);
}

}  // namespace blockdai
