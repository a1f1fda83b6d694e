#include "approximate/beam/beam_engine.h"

#include "approximate/beam/orders.h"
#include "model/rule_tables.h"

namespace blockdai {
namespace {

// What the cases of a batch share. The beam is here for its buffers.
struct BeamPlan {
  std::vector<Index> order;
  Beam beam;
  double bytes() const { return sizeof(Index) * order.size(); }
};

class BeamEngine : public Engine {
 public:
  explicit BeamEngine(const Settings& settings)
      : settings_(settings),
        query_(settings.query()),
        options_{.width = static_cast<size_t>(settings.algorithm.number("width")),
                 .cutoff = settings.algorithm.number("cutoff"),
                 .maximise = query_.maximise} {}

  bool takes_rules(const Partition&) const override { return true; }

  double memory(const FactorGraph& piece, const Partition&) const override {
    constexpr double kBytesPerEdge = 80, kBytesPerEntry = 64;
    double bytes = kBytesPerEntry * (piece.table_entries() + 2 * piece.scopes.values.size());
    for (const Index size : piece.cardinalities)
      bytes += kBytesPerEdge * std::min<double>(options_.width, piece.states()) * std::min(size, 2);
    return bytes;
  }

  Answer solve(const FactorGraph& piece, const Partition&, const Deadline& deadline) override {
    if (!piece.has_noisy_rules()) return solve_within(piece, settings_.max_memory, deadline);
    const RuleTables tables(piece, query_.maximise, settings_.max_memory);
    return tables.expand(
        solve_within(tables.graph(), settings_.max_memory - tables.bytes(), deadline));
  }

 private:
  Answer solve_within(const FactorGraph& graph, double max_memory, const Deadline& deadline) {
    constexpr double kGentleRange = 15;
    const auto plan = PlanCache::get<BeamPlan>(settings_.cache, graph, nullptr, [&] {
      return std::make_shared<BeamPlan>(BeamPlan{.order = beam_orders(graph, {}, deadline)[0]});
    });
    Random random(settings_.seed);
    options_.max_memory = max_memory;
    Automata::Options compiling{.max_memory = max_memory, .keeps_entries = query_.joints};
    // If BP's guidance or extreme tables leave no entry, it tries once more without them.
    for (const int sweeps : {static_cast<int>(settings_.algorithm.number("maxiter")), 0}) {
      const Automata automata(graph, plan->order,
                              Cavities(graph, sweeps, max_memory, deadline.share(0.3)), compiling,
                              deadline);
      if (plan->beam.run(graph, automata, options_, random, deadline))
        return plan->beam.answer(query_);
      if (plan->beam.is_exact) throw ImpossibleEvidenceError();
      compiling.largest_range = kGentleRange;
    }
    throw NumericalError(
        "every entry that the beam kept led to a dead end; raise K in Beam-K, or use infer");
  }

  const Settings& settings_;
  Query query_;
  Beam::Options options_;
};

Automata guided_automata(const FactorGraph& graph, double max_memory, const Deadline& deadline) {
  return {graph,
          beam_orders(graph, {}, deadline)[0],
          Cavities(graph, kBeamSweeps, max_memory, deadline),
          {.max_memory = max_memory},
          deadline};
}

class BeamProposal : public Proposal {
 public:
  BeamProposal(const FactorGraph& graph, double max_memory, std::uint64_t seed,
               const Deadline& deadline)
      : graph_(graph),
        automata_(guided_automata(graph, max_memory, deadline)),
        max_memory_(max_memory),
        random_(seed) {}

  void run(const Deadline& deadline, const Take& take) override {
    constexpr size_t kWidth = 256;
    while (!deadline.should_stop(false)) {
      const bool has_mass =
          beam_.run(graph_, automata_, {.width = kWidth, .max_memory = max_memory_}, random_, {});
      take(has_mass ? beam_.log_z : Logs::zero, [&] { return beam_.draw(random_); });
    }
  }

 private:
  const FactorGraph& graph_;
  const Automata automata_;
  double max_memory_;
  Random random_;
  Beam beam_;
};

}  // namespace

std::unique_ptr<Engine> make_beam_engine(const Settings& settings) {
  return std::make_unique<BeamEngine>(settings);
}

std::unique_ptr<Proposal> beam_proposal(const FactorGraph& graph, double max_memory,
                                        std::uint64_t seed, const Deadline& deadline) {
  return std::make_unique<BeamProposal>(graph, max_memory, seed, deadline);
}

void search_by_beam(const FactorGraph& graph, double max_memory, const Deadline& deadline,
                    const std::function<void(Indices)>& offer) {
  const Automata automata = guided_automata(graph, max_memory, deadline);
  Random unused(0);
  Beam beam;
  size_t width = 16;
  do {
    if (beam.run(graph, automata, {.width = width *= 4, .maximise = true, .max_memory = max_memory},
                 unused, deadline))
      offer(beam.draw(unused));
  } while (!beam.is_exact && width < 1 << 20);
}

}  // namespace blockdai
