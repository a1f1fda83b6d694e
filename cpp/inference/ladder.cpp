#include "inference/ladder.h"

#include "blocks/elimination.h"
#include "blocks/loops/loops.h"
#include "engines/ijgp/propagation.h"
#include "inference/exact_route.h"

namespace blockdai {

double mean_total_variation(const Answer& a, const Answer& b) {
  double sum = 0;
  for (size_t i = 0; i < a.marginals.values.size(); ++i)
    sum += std::abs(a.marginals.values[i] - b.marginals.values[i]);
  return sum / (2.0 * a.marginals.size());
}

BranchSolver block_bp_solver(double states, const Settings& settings) {
  Settings bp = settings;
  bp.algorithm = Algorithm::parse("BP[damping=0.3,tol=1e-6,maxiter=300]");
  return [=](const FactorGraph& piece, Indices, const Deadline& deadline) {
    const Index most_variables = states < 4 ? 1 : piece.variable_count();
    constexpr double kEntriesToAnnealAVariable = 1e5;
    const double annealing =
        kEntriesToAnnealAVariable * seconds_per_entry() * piece.variable_count();
    const auto cluster =
        deadline.remaining() > 3 * annealing ? cluster_by_loops : cluster_by_loops_quickly;
    return make_engine("native", bp)
        ->solve(piece, cluster(piece, {most_variables, states}, deadline), deadline);
  };
}

Ladder Ladder::of_blocks(const Settings& settings) {
  Ladder ladder;
  ladder.solver_ = [&](double states) { return block_bp_solver(states, settings); };
  ladder.name_ = "BP on blocks of ";
  ladder.size_ = 16;
  return ladder;
}

Ladder Ladder::of_clusters(const std::vector<Index>& order, const Settings& settings) {
  Ladder ladder;
  ladder.solver_ = [&](double entries) -> BranchSolver {
    return [&, entries, steps = steps_of(order)](const FactorGraph& piece, Indices originals,
                                                 const Deadline& deadline) {
      JoinGraph joins(piece, induced_order(steps, originals), {piece.variable_count(), entries},
                      deadline);
      require_memory("IJGP", joins.needed(piece), settings.max_memory);
      joins.plan_contractions(piece);
      return propagate(joins, piece, {false, settings.joints}, {1e-4, 50, 0.1}, deadline);
    };
  };
  ladder.name_ = "IJGP on clusters of ";
  ladder.size_ = 1024;
  return ladder;
}

std::string Ladder::next_method() const {
  return text(name_, static_cast<std::int64_t>(size_), " states");
}

bool Ladder::can_climb(const Deadline& deadline) const {
  return next_seconds_ < deadline.remaining();
}

void Ladder::climb(const FactorGraph& graph, Indices cutset, Query query, const Answer& ground,
                   const Deadline& deadline) {
  constexpr double kGrowth = 4, kLargestSize = 1e12;
  constexpr std::int64_t kFewestUsefulSweeps = 8;
  const double start = now();
  try {
    Answer answer = solve_by_conditioning(graph, cutset, query, deadline, solver_(size_));
    if (!answer.converged && answer.iterations < kFewestUsefulSweeps) throw TimeLimitError();
    std::optional<double> change = mean_total_variation(answer, top ? top->answer : ground);
    // No change at all means that the larger bound gave the same blocks.
    if (change == 0) change = top ? top->change : std::nullopt;
    top = {std::move(answer),
           next_method() + (cutset.empty() ? "" : text(", conditioned on ", cutset.size())),
           change};
    next_seconds_ = (size_ *= kGrowth) > kLargestSize ? kInfinity : now() - start;
  } catch (const TimeLimitError&) {
    next_seconds_ = 2 * (now() - start);
  } catch (const TooLargeError&) {
    next_seconds_ = kInfinity;
  }
  seconds_spent += now() - start;
}

}  // namespace blockdai
