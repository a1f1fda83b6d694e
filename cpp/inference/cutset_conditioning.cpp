#include "inference/cutset_conditioning.h"

#include "model/restriction.h"
#include "support/errors.h"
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

}  // namespace

Answer solve_by_conditioning(const FactorGraph& graph, Indices cutset, Query query,
                             const Deadline& deadline, const BranchSolver& solve) {
  std::optional<Answer> mixture;
  std::vector<Index> states(cutset.size()), originals;
  double branches_left = graph.states(cutset);
  do {
    Evidence evidence;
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

}  // namespace blockdai
