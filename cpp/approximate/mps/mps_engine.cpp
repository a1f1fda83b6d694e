#include "approximate/mps/mps_engine.h"

#include "approximate/mps/boundary_mps.h"
#include "elimination/greedy.h"
#include "exact/exact_engine.h"
#include "exact/forest/peeling.h"
#include "model/pieces.h"
#include "model/restriction.h"
#include "model/softening.h"

namespace blockdai {
namespace {

class MpsEngine : public Engine {
 public:
  explicit MpsEngine(const Settings& settings)
      : settings_(settings),
        bond_(static_cast<Index>(settings.algorithm.number("bond"))),
        exact_(make_exact_engine(settings)) {}

  double memory(const FactorGraph& piece, const Partition&) const override {
    const Restriction pruned(piece, pruned_domains(piece, {}));
    double most = 0;
    for_each_piece(pruned.graph(), {}, [&](const Piece& part) {
      Peeling peeling(part.graph, {}, settings_.max_memory, {});
      if (peeling.core().variable_count() == 1) return;
      const MpsCost cost = BoundaryMps(peeling.core(), settings_, {}).cost(bond_);
      most = std::max(most, cost.needed(cost.stride(settings_.max_memory, 1), 1));
    });
    return most;
  }

  Answer solve(const FactorGraph& piece, const Partition&, const Deadline& deadline) override {
    return solve_cores(piece, settings_.query(), settings_.max_memory, deadline, CoreTables::kFlat,
                       [&](FactorGraph& core, double max_memory, const Deadline& limit) {
                         Settings left = settings_;
                         left.max_memory = max_memory;
                         return MpsEngine(left).solve_core(core, limit);
                       });
  }

 private:
  Answer solve_core(FactorGraph& core, const Deadline& deadline) {
    constexpr double kSoftenedRange = 60, kSoftenedStrength = 15;
    if (core.variable_count() == 1) return exact_->solve(core, {}, deadline);
    try {
      return solve_with_loops(core, deadline);
    } catch (const LostMass&) {
    }
    const Rows<double> tables = core.tables;
    const double beta = std::min(1.0, kSoftenedStrength / strength(core));
    for (double& entry : core.tables.values) entry *= beta;
    soften(core, kSoftenedRange);
    try {
      Answer answer = solve_with_loops(core, deadline);
      for (size_t i = 0; i < answer.joints.values.size(); ++i) {
        if (tables.values[i] == Logs::zero) answer.joints.values[i] = 0;
      }
      for (Index f = 0; f < answer.joints.size(); ++f) to_probabilities<Weights>(answer.joints[f]);
      *answer.log_z /= beta;
      answer.warn("truncation lost all the mass, so the tables were softened (raise the bond)");
      return answer;
    } catch (const LostMass&) {
      throw NumericalError(
          text(settings_.algorithm.label(),
               " lost all the mass in a truncation; raise the bond, or use infer"));
    }
  }

  Answer solve_with_loops(const FactorGraph& core, const Deadline& deadline) {
    constexpr Index kAnnealingBond = 8, kLeastPilotBond = 16;
    BoundaryMps mps(core, settings_, deadline);
    if (tables_are_cheaper(core, mps, deadline)) return exact_->solve(core, {}, deadline);
    const MpsCost cost = mps.cost(bond_);
    require_memory(settings_.algorithm.label(),
                   cost.needed(cost.stride(settings_.max_memory, 1), 1), settings_.max_memory);

    mps.anneal(std::min(bond_, kAnnealingBond), deadline);
    const Index pilot_bond = std::min(bond_, std::max(kLeastPilotBond, bond_ / 2));
    Answer answer = mps.run(pilot_bond, /*balances=*/true, deadline);
    try {
      answer = mps.run(bond_, /*balances=*/false, deadline);
    } catch (const TimeLimitError&) {
      answer.warn(kOutOfTime);
      answer.notes.insert(text("these are the beliefs of its first run, at bond ", pilot_bond));
    }
    return answer;
  }

  // Whether exact elimination is the better choice. It is for narrow layers and tiny models. It can
  // be far from the plane too, since MPS pays for the square of the states that crossing edges
  // carry.
  bool tables_are_cheaper(const FactorGraph& core, const BoundaryMps& mps,
                          const Deadline& deadline) const {
    constexpr double kFarFromPlanar = 64;
    const MpsCost cost = mps.cost(bond_);
    if (cost.is_narrow || core.states() <= cost.work + core.tables.values.size()) return true;
    if (mps.crossing() < kFarFromPlanar) return false;
    const double entries = quick_order(interaction_graph(core), core.cardinalities, deadline).cost;
    return entries < cost.work && sizeof(double) * entries < settings_.max_memory;
  }

  const Settings& settings_;
  Index bond_;
  std::unique_ptr<Engine> exact_;
};

}  // namespace

std::unique_ptr<Engine> make_mps_engine(const Settings& settings) {
  return std::make_unique<MpsEngine>(settings);
}

}  // namespace blockdai
