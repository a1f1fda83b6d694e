#include "approximate/mps/cost.h"

#include "approximate/mps/contraction_order.h"
#include "approximate/mps/mps.h"

namespace blockdai {

MpsCost::MpsCost(const FactorGraph& model, const Layout& layout, Index bond) {
  constexpr double kEntry = sizeof(double), kPerSite = 170, kPerStep = 300, kPerVariable = 150;
  ContractionOrder order(model);
  const auto rows_at = [&](Index layer, Index site) {
    const Indices variables = layout.layers[layer];
    if (site < 1 || site > static_cast<Index>(variables.size())) return std::pair(1.0, 1.0);
    const Index states = model.cardinalities[variables[site - 1]];
    return std::pair<double, double>(states, most_rows(bond, states));
  };
  // The core of the model and its joints, and four tables for each pair potential.
  fixed_ = 2 * kEntry * model.tables.values.size() + 24.0 * model.factor_count();
  for (Index k = 1; k + 1 < layout.layer_count(); ++k) {
    const Indices layer = layout.layers[k];
    double message = 0, left = 1, right = model.states(layer);
    for (Index site = 1; site <= static_cast<Index>(layer.size()); ++site) {
      const auto [states, rows] = rows_at(k, site);
      const auto [old_states, old_rows] = rows_at(k, site - 1);
      message += kPerSite + kEntry * rows * old_rows;
      fixed_ += kPerVariable + 4 * kEntry * states * old_states;
      is_narrow = is_narrow && states * std::min(left, right /= states) <= rows;
      left *= states;
    }
    messages_ += message;
    largest_message_ = std::max(largest_message_, message);

    for (const Index from : {k - 1, k + 1}) {
      order.plan(layout, from, k);
      double kept = 0, passing = 0, size = 1;
      Index in_site = 0, out_site = 0;
      for (const ContractionOrder::Step& step : order.steps) {
        const auto [old_states, rows] = rows_at(k, out_site);
        in_site += step.kind == ContractionOrder::kAdvance;
        out_site += step.kind == ContractionOrder::kEmit;
        const double states = step.kind == ContractionOrder::kEmit ? rows_at(k, out_site).first : 1;
        const double before = std::exchange(size, step.carried * rows_at(from, in_site).second);
        const double grams =
            (step.kind == ContractionOrder::kEmit ? states : old_states) * size * size;
        kept += kPerStep + kEntry * before * (rows + old_states * (states + 1));
        if (step.kind == ContractionOrder::kEmit) kept += kEntry * grams;
        passing = std::max(passing, kEntry * (3 * grams + states * rows * (size + 2 * rows)));
        work += grams * (old_states + 2 * rows) + states * rows * rows * size;
      }
      workspace_ = std::max(workspace_, kept + passing);
    }
  }
}

double MpsCost::needed(Index stride, int threads) const {
  constexpr double kAtWork = 10;  // messages, with their copies and environments
  const double between_kept = stride > 1 ? stride : 0;
  return fixed_ + messages_ / stride +
         threads * (workspace_ + (between_kept + kAtWork) * largest_message_);
}

Index MpsCost::stride(double max_memory, int threads) const {
  constexpr double kWorthKeeping =
      1e9;  // bytes. Beyond it, half again the time is the lesser cost.
  const auto best = static_cast<Index>(std::sqrt(messages_ / (threads * largest_message_))) + 1;
  const bool all_fit = needed(1, threads) <= max_memory && messages_ <= kWorthKeeping;
  return all_fit || needed(1, threads) < needed(best, threads) ? 1 : best;
}

}  // namespace blockdai
