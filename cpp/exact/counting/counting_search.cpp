#include "exact/counting/counting_search.h"

#include <algorithm>
#include <cmath>

#include "tables/semiring.h"

namespace blockdai {

bool suits_search(const FactorGraph& graph) {
  constexpr double kLeastShare = 0.1;
  if (!graph.has_zeros()) return false;
  double entropy = 0, ruled_out = 0;
  for (const Index size : graph.cardinalities) entropy += std::log(size);
  std::vector<double> of_rows(graph.tables.size(), NAN);
  for (Index f = 0; f < graph.factor_count(); ++f) {
    double& of_row = of_rows[graph.row_of(f)];
    if (std::isnan(of_row)) {
      const Span<const double> row = graph.row(f);
      const double zeros = std::count(row.begin(), row.end(), graph.zero());
      // A rule's share of zeros is dear to find, so it counts as one bit.
      of_row = graph.is_table(f) ? -std::log1p(-zeros / row.size()) : M_LN2;
    }
    ruled_out += graph.power(f) == 0 ? 0 : of_row;
  }
  return ruled_out >= kLeastShare * entropy;
}

CountingSearch::CountingSearch(const FactorGraph& graph, Counter::Goal goal, double max_memory,
                               const Deadline& deadline)
    : graph_(graph),
      formula_(graph, Formula::kWeightsToo, max_memory / 2, deadline),
      counter_(formula_, goal, max_memory - formula_.bytes()) {}

bool CountingSearch::run(double patience, double most, const Deadline& deadline,
                         const OnProgress& on_progress) {
  // The cache makes later branches much quicker than the first.
  constexpr double kOptimism = 300;
  constexpr double kSlice = 0.02, kGrowth = 1.05, kFirstRethink = 0.3, kShareForRethinking = 0.25;
  const auto spent = [&] { return counter_.solver.reads / kReadsPerUnit; };
  double rethink_at = kFirstRethink, outlook = kInfinity;
  while (spent() < most && !deadline.should_stop(false) &&
         (spent() < patience || outlook < kOptimism * most)) {
    // A call of the solver that is cut short starts again, so slices must grow until it fits.
    Budget budget(std::min(most, kGrowth * spent() + kSlice) * kReadsPerUnit, deadline);
    if (!counter_.start(budget)) continue;
    while (!counter_.is_done() && counter_.count_next(budget)) continue;
    if (counter_.is_done()) return true;
    if (counter_.is_full()) return false;
    on_progress(counter_.progress());
    outlook = std::min(outlook, spent() / counter_.progress());
    if (spent() < rethink_at) continue;
    counter_.improve_branching(kShareForRethinking * counter_.solver.reads, deadline);
    rethink_at *= 3;
  }
  return false;
}

Answer CountingSearch::marginals() const {
  std::vector<Circuit::Source> sources;
  for (const Circuit::Term term : counter_.root.terms) sources.emplace_back(term, 1);
  std::vector<double> chances(2 * formula_.owners.size());
  counter_.circuit.distribute(sources, chances);
  Answer answer{.log_z = log_z(), .iterations = 1};
  answer.shape_like(graph_, {});
  for (Index v = 0; v < graph_.variable_count(); ++v) {
    for (Index s = 0; s < graph_.cardinalities[v]; ++s)
      answer.marginals[v][s] = chances[formula_.literal(v, s)];
    if (!to_probabilities<Weights>(answer.marginals[v])) throw logs_overflow();
  }
  return answer;
}

// The circuit has kept only the better branch of each choice, so any draw is the best.
Assignment CountingSearch::best() const {
  Assignment best{.states = std::vector<Index>(graph_.variable_count())};
  std::vector<Span<Index>> columns;
  for (Index& state : best.states) columns.emplace_back(&state, 1);
  draw(0, columns, {}, [](double) {});
  best.upper_bound = best.log_score = graph_.log_score(best.states);
  return best;
}

void CountingSearch::draw(std::uint64_t seed, const std::vector<Span<Index>>& columns,
                          const Deadline& deadline, const OnProgress& on_progress) const {
  Random random(seed);
  Pacer pacer(deadline);
  std::vector<std::uint8_t> values(formula_.owners.size());
  for (size_t row = 0; row < columns[0].size(); ++row) {
    pacer.did(8 * counter_.circuit.draw(counter_.root.terms, random, values));
    for (Index v = 0; v < std::ssize(columns); ++v) columns[v][row] = formula_.state_of(v, values);
    on_progress(1.0 * row / columns[0].size());
  }
}

}  // namespace blockdai
