// Each table is split into a constant, a field on each end, and a coupling k that multiplies the
// states where the two agree. Fields, beliefs and messages are odds: state 1 over state 0.
#include "engines/bp/binary_bp.h"

#include "elimination/order.h"
#include "engines/bp/colouring.h"
#include "model/log_ranges.h"
#include "support/random.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

// Variables go by their position in the order of updates. Each has one slot for each of its edges.
class BinaryMessages {
 public:
  explicit BinaryMessages(const FactorGraph& graph)
      : colours(colour_classes(graph.variable_count(), graph.scopes)) {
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
      log_constant += graph.log_entry(f, 0);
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
    messages = large_vector(opposite_.size(), 1.0);
    beliefs_.assign(positions.size(), -1);
  }

  std::uint64_t layout() const { return mix_all(1, opposite_); }
  size_t degree(Index p) const { return first_slot_[p + 1] - first_slot_[p]; }

  // Sends the messages of some variables, and returns the largest change in their beliefs.
  template <class Semiring, bool kDamped>
  double update(Index begin, Index end, double damping) {
    double* const incoming = messages.data();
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

  // Writes some marginals, and returns their variables' terms of the Bethe estimate.
  double read(Index begin, Index end, Rows<double>& marginals) {
    double log_z = 0;
    for (Index p = begin; p < end; ++p) {
      const double odds = odds_of(p);
      const Span<double> marginal = marginals[colours.values[p]];
      marginal[0] = 1 / (1 + odds);
      marginal[1] = odds / (1 + odds);
      log_z += (1.0 - degree(p)) * std::log1p(odds);
      beliefs_[p] = odds;
    }
    return log_z;
  }

  // The edges' terms of the Bethe estimate. Every variable must have been read. Call it last: it
  // uses up the slots.
  double edge_terms(const FactorGraph& graph) {
    const std::vector<Index> positions = steps_of(colours.values);
    double log_z = 0;
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Indices scope = graph.scopes[f];
      if (scope.size() == 1) continue;
      const Index a = positions[scope[0]], b = positions[scope[1]];
      const std::uint32_t at_a = first_slot_[a]++, at_b = first_slot_[b]++;
      const double u = beliefs_[a] / messages[at_a], w = beliefs_[b] / messages[at_b];
      log_z += std::log(1 + u * w + (u + w) / couplings_[at_a]);
    }
    return log_z;
  }

  const Rows<Index> colours;
  std::vector<double> messages;  // into each slot
  double log_constant = 0;

 private:
  double odds_of(Index p) const {
    double odds = fields_[p];
    for (size_t slot = first_slot_[p]; slot < first_slot_[p + 1]; ++slot) odds *= messages[slot];
    return odds;
  }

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
  BinaryMessages odds(graph);
  const std::uint64_t layout = odds.layout();
  const std::vector<double>* earlier = start.take(layout, odds.messages.size());
  if (earlier) odds.messages = *earlier;
  Phases phases(odds.colours.offsets, [&](Index p) { return 1.0 + odds.degree(p); });
  ThreadPool pool(phases.useful_threads(settings.threads));
  const Query query = settings.query();

  Answer answer =
      *iterate(settings.stopping(), earlier, deadline, [&](double damping, const Deadline& limit) {
        return phases.run(
            pool, limit,
            [&](Index begin, Index end, int) {
              return vectorised([&] {
                if (query.maximise) return odds.update<MaxProduct, true>(begin, end, damping);
                return damping > 0 ? odds.update<SumProduct, true>(begin, end, damping)
                                   : odds.update<SumProduct, false>(begin, end, 0);
              });
            },
            LogMax::plus);
      });
  answer.shape_like(graph, query);
  answer.log_z = odds.log_constant + phases.run(
                                         pool, {},
                                         [&](Index begin, Index end, int) {
                                           return odds.read(begin, end, answer.marginals);
                                         },
                                         SumProduct::plus);
  answer.add_to_log_z(odds.edge_terms(graph));
  answer.messages.push_back({layout, std::move(odds.messages)});
  return answer;
}

}  // namespace blockdai
