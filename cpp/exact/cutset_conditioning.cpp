#include "exact/cutset_conditioning.h"

#include "elimination/annealing.h"
#include "exact/buckets/propagation.h"
#include "model/restriction.h"
#include "support/errors.h"
#include "support/random.h"
#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

void mix_in(Answer& mixture, Answer& branch) {
  const double log_z = LogSum::plus(*mixture.log_z, *branch.log_z);
  const double old_share = std::exp(*mixture.log_z - log_z),
               new_share = std::exp(*branch.log_z - log_z);
  for (Rows<double> Answer::* rows : {&Answer::marginals, &Answer::joints}) {
    std::vector<double>&mixed = (mixture.*rows).values, &added = (branch.*rows).values;
    for (size_t i = 0; i < mixed.size(); ++i)
      mixed[i] = old_share * mixed[i] + new_share * added[i];
  }
  mixture.absorb(branch);
  mixture.log_z = log_z;
}

// The variable whose clusters hold the most entries, and so the best to condition on.
Index heaviest_variable(const BucketTree& tree, Indices cardinalities) {
  std::vector<double> loads(cardinalities.size());
  for (Index b = 0; b < tree.size(); ++b) {
    for (Index v : tree.separators[b]) loads[v] += cardinalities[v] > 1 ? tree.sizes[b] : 0;
  }
  return static_cast<Index>(std::max_element(loads.begin(), loads.end()) - loads.begin());
}

}  // namespace

Answer solve_by_conditioning(const FactorGraph& graph, Indices cutset, Query query,
                             const Deadline& deadline, const BranchSolver& solve,
                             const Evidence& given) {
  std::optional<Answer> mixture;
  std::vector<Index> states(cutset.size()), originals;
  double branches_left = graph.states(cutset);
  do {
    Evidence evidence = given;
    for (size_t i = 0; i < cutset.size(); ++i) evidence.states.emplace_back(cutset[i], states[i]);
    try {
      Domains domains = observed_domains(graph, evidence.states);
      prune(graph, domains, deadline);
      const Restriction branch(graph, std::move(domains));
      Answer answer =
          branch.expand(solve_pieces(branch.graph(), query, deadline.share(1 / branches_left),
                                     [&](const Piece& piece) {
                                       originals.clear();
                                       for (Index v = 0; v < piece.graph.variable_count(); ++v)
                                         originals.push_back(branch.original(piece.original(v)));
                                       return solve(piece.graph, originals, piece.deadline);
                                     }),
                        query);
      answer.messages.clear();
      if (mixture) {
        mix_in(*mixture, answer);
      } else {
        mixture = std::move(answer);
      }
    } catch (const ImpossibleEvidenceError&) {
      // This branch has no weight.
    }
    --branches_left;
  } while (next_states(states.data(), cutset, graph.cardinalities));
  if (!mixture) throw ImpossibleEvidenceError();
  return std::move(*mixture);
}

Cutset::Cutset(const FactorGraph& graph, Indices start)
    : order{.variables = {start.begin(), start.end()}},
      shape_{.cardinalities = graph.cardinalities, .scopes = graph.scopes},
      neighbours_(interaction_graph(graph)) {
  separators(neighbours_, shape_.cardinalities, order.variables, kHopelessCost, order.cost);
}

bool Cutset::grow(const BucketTree& plan, int sweeps, const Deadline& deadline) {
  if (plan.size() == 0) return false;
  const Index v = heaviest_variable(plan, shape_.cardinalities);
  if (std::exchange(shape_.cardinalities[v], 1) == 1) return false;
  variables.push_back(v);
  separators(neighbours_, shape_.cardinalities, order.variables, kInfinity, order.cost);
  if (sweeps == 0) return true;
  EliminationOrder other = annealed_order(shape_, neighbours_, order.variables, sweeps,
                                          mix(sweeps, v), deadline, /*stays_near=*/true);
  if (other.cost < order.cost) order = std::move(other);
  return true;
}

// A branch is planned anew after pruning. If it then needs more than foreseen, it branches again.
Answer eliminate_given_cutset(const FactorGraph& graph, Indices order, Indices cutset, Query query,
                              double max_memory, int threads, const Deadline& deadline,
                              const Evidence& evidence) {
  const std::vector<Index> steps = steps_of(order);
  return solve_by_conditioning(
      graph, cutset, query, deadline,
      [&](const FactorGraph& piece, Indices originals, const Deadline& limit) {
        const BucketTree tree(piece, {.variables = induced_order(steps, originals)}, max_memory);
        if (tree.needed <= max_memory)
          return exact_marginals(tree, piece, query, Arena(tree.schedule.arena_entries), limit,
                                 threads);
        const Index v = heaviest_variable(tree, piece.cardinalities);
        limit.check();
        return eliminate_given_cutset(piece, tree.variables, {&v, 1}, query, max_memory, threads,
                                      limit);
      },
      evidence);
}

}  // namespace blockdai
