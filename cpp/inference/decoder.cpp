#include "inference/decoder.h"

#include <atomic>

#include "approximate/beam/orders.h"
#include "approximate/bp/compact_bp.h"
#include "model/pieces.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

// Each shot gets the first beam, and the next for as long as its answer is in doubt.
struct BeamStage {
  size_t width;
  int sweeps;  // of BP, to guide it
  double cutoff;
};
constexpr BeamStage kBeamStages[] = {
    {64, 0, 1e-5}, {256, 3, 1e-5}, {1024, 0, 1e-8}, {8192, 10, 1e-9}};

// `error` is the beam's own estimate of its relative error. A few times that must be enough to
// change the decision. And it must not be small, since a wrong choice in a near tie costs little.
bool is_in_doubt(const Beam::Ending& ending, double error) {
  constexpr double kMargin = 4, kSmallError = 0.2;
  return error > kSmallError && kMargin * error > ending.chance - ending.next_chance;
}

}  // namespace

Decoder::Decoder(const FactorGraph& model, Index detectors, Index observables)
    : detectors_(detectors), observables_(observables) {
  const Index errors = model.variable_count() - detectors - observables;
  // Factor f of `bare` stands for the model's variable owners[f].
  FactorGraph bare{.cardinalities = std::vector<Index>(errors + observables, 2)};
  std::vector<Index> owners;
  for (Index v = 0; v < model.variable_count(); ++v) {
    std::vector<Index> scope(model.scopes[v].begin(), model.scopes[v].end());
    if (v >= errors + detectors) scope.back() -= detectors;
    if (v >= errors && v < errors + detectors) scope.pop_back();
    if (scope.empty()) {
      silent_.push_back(v - errors);
      continue;
    }
    bare.add_factor(scope, model.row(v), model.form(v));
    owners.push_back(v);
  }

  for_each_piece(bare, {}, [&](const Piece& piece) {
    Part& part = parts_.emplace_back();
    part.graph.cardinalities = piece.graph.cardinalities;
    part.graph.tables.add_row(0);
    part.graph.tables.add_row(1, 1);
    part.graph.forms.assign(2, Form::kParity);
    for (Index f = 0; f < piece.graph.factor_count(); ++f) {
      const Index owner = owners[piece.factors.empty() ? f : piece.factors[f]];
      const Indices scope = piece.graph.scopes[f];
      part.graph.scopes.push_back(scope);
      part.graph.rows.push_back(owner < errors ? part.graph.tables.size() : kEven);
      if (owner < errors) {
        part.graph.tables.push_back(piece.graph.row(f));
        part.graph.forms.push_back(Form::kTable);
      } else if (owner < errors + detectors) {
        part.checks.emplace_back(f, owner - errors);
      } else {
        part.observables.emplace_back(scope.back(), owner - errors - detectors);
      }
    }
    part.order = beam_orders(part.graph, {}, {})[0];
    std::erase_if(part.order, [&](Index v) { return piece.original(v) >= errors; });
    for (const auto& [v, observable] : part.observables) part.order.push_back(v);
  });
}

double Decoder::decode_part(const Part& part, double max_memory, Beam& beam, std::uint8_t* flips,
                            double* chances) const {
  // A long experiment is always in doubt somewhere, so only a lattice that is still small may grow.
  constexpr double kMostWordsToRepeat = 4e7;
  const FactorGraph& graph = part.graph;
  const auto count = static_cast<Index>(part.observables.size());
  std::optional<double> chance;
  for (const BeamStage stage : kBeamStages) {
    try {
      const Automata automata(graph, part.order, Cavities(graph, stage.sweeps, max_memory, {}),
                              {.max_memory = max_memory}, {});
      Random random(0);
      if (!beam.run(graph, automata,
                    {.width = stage.width, .cutoff = stage.cutoff, .max_memory = max_memory},
                    random, {})) {
        if (beam.is_exact) throw ImpossibleEvidenceError();
        continue;
      }
      if (count == 0) return 1;
      const Answer answer = beam.answer({});
      const Beam::Ending ending = beam.likeliest_ending(count);
      for (Index i = 0; i < count; ++i) {
        const auto [v, observable] = part.observables[i];
        flips[observable] = static_cast<std::uint8_t>(ending.states[i]);
        chances[observable] = answer.marginals[v][1];
      }
      chance = ending.chance;
      if (!is_in_doubt(ending, answer.residual) || beam.words_held() > kMostWordsToRepeat) break;
    } catch (const TooLargeError&) {
      break;
    }
  }
  if (chance) return *chance;

  // Every beam met a dead end, or none fits the memory.
  const Settings settings{.algorithm = Algorithm::parse("BP[damping=0.3,maxiter=200]")};
  WarmStart cold(settings);
  const Answer answer = compact_bp(graph, settings, cold, {});
  chance = 1;
  for (const auto& [v, observable] : part.observables) {
    flips[observable] = (chances[observable] = answer.marginals[v][1]) > 0.5;
    *chance *= answer.marginals[v][flips[observable]];
  }
  return *chance;
}

Decoder::Decoded Decoder::decode(Flags shots, size_t count, int threads) const {
  Decoded decoded{std::vector<std::uint8_t>(count * observables_),
                  std::vector<double>(count * observables_), std::vector<double>(count)};
  threads = static_cast<int>(std::clamp<size_t>(count, 1, threads));
  const double max_memory = default_max_memory() / threads;
  std::atomic<size_t> next = 0;
  side_by_side(threads, threads, [&](int) {
    std::vector<Part> parts = parts_;  // the checks' rows change with each shot
    Beam beam;
    for (size_t shot; (shot = next++) < count;) {
      InterruptScope::poll();
      const std::uint8_t* fired = shots.data() + shot * detectors_;
      double chance = 1;
      try {
        if (std::ranges::any_of(silent_, [&](Index detector) { return fired[detector]; }))
          throw ImpossibleEvidenceError();
        for (Part& part : parts) {
          for (const auto& [f, detector] : part.checks)
            part.graph.rows[f] = fired[detector] ? kOdd : kEven;
          chance *= decode_part(part, max_memory, beam, decoded.flips.data() + shot * observables_,
                                decoded.chances.data() + shot * observables_);
        }
      } catch (const ImpossibleEvidenceError&) {
        chance = NAN;
      }
      decoded.risks[shot] = 1 - chance;
    }
  });
  return decoded;
}

}  // namespace blockdai
