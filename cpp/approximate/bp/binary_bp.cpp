// Each table is split into a constant, a field on each end, and a coupling k that multiplies the
// states where the two agree. Fields, beliefs and messages are odds: state 1 over state 0.
#include "approximate/bp/binary_bp.h"

#include "approximate/bp/colouring.h"
#include "elimination/order.h"
#include "model/log_ranges.h"
#include "support/random.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

// Variables go by their position in the order of updates. Each has one slot for each of its edges.
class BinaryMessages {
 public:
  using Arithmetic = Weights;

  BinaryMessages(const FactorGraph& graph, Query query)
      : colours(colour_classes(graph.variable_count(), graph.scopes)),
        graph_(graph),
        query_(query) {
    const std::vector<Index> positions = steps_of(colours.values);
    first_slot_.assign(positions.size() + 2, 0);
    for (Index f = 0; f < graph.factor_count(); ++f) {
      for (Index v : graph.scopes[f]) first_slot_[positions[v] + 2] += graph.scopes[f].size() == 2;
    }
    for (size_t p = 2; p < first_slot_.size(); ++p) first_slot_[p] += first_slot_[p - 1];
    opposite_ = large_vector<std::uint32_t>(first_slot_.back());
    couplings_ = large_vector<double>(first_slot_.back());
    fields_.assign(positions.size(), 1);
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      const Span<const double> table = graph.row(f);
      const auto ratio = [&](int a, int b) {
        return !graph.is_log && graph.power(f) == 1
                   ? table[a] / table[b]
                   : std::exp(graph.log_entry(f, a) - graph.log_entry(f, b));
      };
      log_constant_ += graph.log_entry(f, 0);
      if (scope.size() == 1) {
        fields_[positions[scope[0]]] *= ratio(1, 0);
        continue;
      }
      const Index a = positions[scope[0]], b = positions[scope[1]];
      const double k = std::sqrt(ratio(0, 1) * ratio(3, 2));
      fields_[a] *= k * ratio(2, 0);
      fields_[b] *= k * ratio(1, 0);
      const std::uint32_t at_a = first_slot_[a + 1]++, at_b = first_slot_[b + 1]++;
      opposite_[at_a] = at_b;
      opposite_[at_b] = at_a;
      couplings_[at_a] = couplings_[at_b] = k;
    }
    cavities = large_vector(opposite_.size(), 1.0);
    beliefs_.assign(positions.size(), -1);
  }

  std::uint64_t layout() const { return mix_all(1, opposite_); }
  size_t degree(Index p) const { return first_slot_[p + 1] - first_slot_[p]; }

  double update(Index begin, Index end, double damping, int) {
    return vectorised([&] {
      if (query_.maximise) return send<MaxProduct, true>(begin, end, damping);
      return damping > 0 ? send<SumProduct, true>(begin, end, damping)
                         : send<SumProduct, false>(begin, end, 0);
    });
  }

  void shape(Answer& answer) const { answer.shape_like(graph_, query_); }

  // Writes some marginals, and returns their variables' terms of the Bethe estimate.
  double read(Index begin, Index end, Answer& answer, int) {
    double log_z = 0;
    for (Index p = begin; p < end; ++p) {
      const double odds = odds_of(p);
      const Span<double> marginal = answer.marginals[colours.values[p]];
      marginal[0] = 1 / (1 + odds);
      marginal[1] = odds / (1 + odds);
      log_z += (1.0 - degree(p)) * std::log1p(odds);
      beliefs_[p] = odds;
    }
    return log_z;
  }

  // Adds the edges' terms of the Bethe estimate. It uses up the slots.
  void finish(Answer& answer) {
    const std::vector<Index> positions = steps_of(colours.values);
    double log_z = 0;
    for (Index f = 0; f < graph_.factor_count(); ++f) {
      const Indices scope = graph_.scopes[f];
      if (scope.size() == 1) continue;
      const Index a = positions[scope[0]], b = positions[scope[1]];
      const std::uint32_t at_a = first_slot_[a]++, at_b = first_slot_[b]++;
      const double u = beliefs_[a] / cavities[at_a], w = beliefs_[b] / cavities[at_b];
      log_z += std::log(1 + u * w + (u + w) / couplings_[at_a]);
    }
    answer.add_to_log_z(log_constant_ + log_z);
  }

  const Rows<Index> colours;
  std::vector<double> cavities;  // the message into each slot

 private:
  // Sends the messages of some variables, and returns the largest change in their beliefs.
  template <class Semiring, bool kDamped>
  double send(Index begin, Index end, double damping) {
    double* const incoming = cavities.data();
    double residual = 0;
    for (Index p = begin; p < end; ++p) {
      const double odds = odds_of(p), belief = odds / (1 + odds);
      residual = LogMax::plus(residual, std::abs(belief - std::exchange(beliefs_[p], belief)));
      for (size_t slot = first_slot_[p], last = first_slot_[p + 1]; slot < last; ++slot) {
        const double k = couplings_[slot], r = incoming[slot];
        double one = Semiring::plus(r, k * odds), zero = Semiring::plus(k * r, odds);
        double& outgoing = incoming[opposite_[slot]];
        if (kDamped) {
          const double of_new = (1 - damping) * (1 + outgoing), of_old = damping * (one + zero);
          one = of_new * one + of_old * outgoing;
          zero = of_new * zero + of_old;
        }
        outgoing = one / zero;
      }
    }
    return residual;
  }

  double odds_of(Index p) const {
    double odds = fields_[p];
    for (size_t slot = first_slot_[p]; slot < first_slot_[p + 1]; ++slot) odds *= cavities[slot];
    return odds;
  }

  const FactorGraph& graph_;
  Query query_;
  double log_constant_ = 0;
  std::vector<std::uint32_t> first_slot_, opposite_;
  std::vector<double> couplings_, fields_, beliefs_;
};

}  // namespace

bool suits_binary_bp(const FactorGraph& graph) {
  constexpr double kLargestLoad = 170;  // products of odds then stay within a double
  return graph.is_binary_pairwise() && !graph.has_zeros() &&
         LogRanges(graph).largest_load() < kLargestLoad;
}

double binary_bp_memory(const FactorGraph& graph) {
  return 20.0 * graph.scopes.values.size() + 32.0 * graph.variable_count();
}

Answer binary_bp(const FactorGraph& graph, const Settings& settings, WarmStart& start,
                 const Deadline& deadline) {
  BinaryMessages odds(graph, settings.query());
  const std::uint64_t layout = odds.layout();
  Driver driver(settings,
                Phases(odds.colours.offsets, [&](Index p) { return 3.0 + 2 * odds.degree(p); }),
                settings.threads);
  std::optional<Answer> answer =
      driver.run(odds, layout, start.take(layout, odds.cavities.size()), deadline);
  if (!answer) throw logs_overflow();
  return std::move(*answer);
}

}  // namespace blockdai
