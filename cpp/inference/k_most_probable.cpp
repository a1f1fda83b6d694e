#include "inference/k_most_probable.h"

#include "exact/ranking.h"
#include "inference/lawler.h"
#include "inference/prepare.h"
#include "model/log_ranges.h"
#include "model/rule_tables.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

// Handing a member over to the caller takes about this much, which is kept back.
double work_per_member(const FactorGraph& graph) {
  return kTick * (3000 + 4.0 * graph.scopes.values.size());
}

// False if the model is too wide.
bool rank_exactly(const FactorGraph& graph, Flags is_summed, size_t k, const Request& request,
                  const Deadline& deadline, Ranking& ranking) {
  constexpr double kForElimination = 0.7;
  std::optional<ExactRanking> exact;
  double offset = 0;
  attempt([&] {
    const RuleTables tables(graph, /*maximise=*/true, request.settings.max_memory);
    FactorGraph logs = tables.graph();
    offset = to_small_logs(logs);
    exact.emplace(std::move(logs), tables.summed(is_summed), k, request.settings,
                  deadline.part(kForElimination));
  });
  if (!exact) return false;
  while (ranking.members.size() < k) {
    std::optional<Assignment> next = exact->next();
    if ((ranking.is_whole = !next)) break;
    next->states.resize(graph.variable_count());
    next->log_score += offset;
    ranking.members.push_back(std::move(*next));
    InterruptScope::poll();
    if (deadline.remaining() < work_per_member(graph) * ranking.members.size()) break;
  }
  if (ranking.members.empty()) throw ImpossibleEvidenceError();
  return true;
}

void rank_by_search(const FactorGraph& graph, Flags is_summed, size_t k, const Request& request,
                    const Deadline& deadline, Ranking& ranking) {
  constexpr double kTie = 1e-13;  // equal scores may round differently
  const double for_first = is_summed.empty() ? 0.8 : 0.4;
  Shortlist list(graph, is_summed, k);
  const Assignment first = most_probable_until(deadline.share(for_first), graph, {}, request,
                                               is_summed, [&](std::vector<Index> states) {
                                                 const double score = graph.log_score(states);
                                                 list.add({std::move(states), score});
                                               });
  list.add(first);
  Lawler cells(graph, is_summed, request, first);
  const auto explore = [&](double share) {
    attempt([&] { list.explore(deadline.share(share).with_grace(0.5)); });
  };
  try {
    if (first.interrupted) throw Interrupted();
    explore(0.7);
    attempt([&] { cells.run(k, list, deadline.part(0.9)); });
    explore(1);
  } catch (const Interrupted&) {
    // The caller's own check has kept the reason.
  }
  ranking.members = list.take();
  ranking.is_whole = cells.bound(ranking.members.size()) == -kInfinity;
  bool is_proved = true;
  for (size_t rank = 0; rank < ranking.members.size(); ++rank) {
    Assignment& member = ranking.members[rank];
    const double bound = cells.bound(rank);
    member.exact = is_proved = is_proved && member.score_is_exact && bound < kInfinity &&
                               bound <= member.log_score + kTie * std::abs(bound);
    member.upper_bound = bound;
  }
}

}  // namespace

Ranking k_most_probable(const FactorGraph& model, const Evidence& evidence, size_t k,
                        const Request& request, Flags is_summed) {
  constexpr double kBytesPerMember = 600, kBytesPerState = 16, kUncountedBytes = 4e6;
  const Deadline deadline = request.deadline(0.98);
  const Prepared prepared(model, evidence, Pruning::kOn, request.settings, deadline, Use::kRanking);
  const FactorGraph& graph = prepared.graph();
  std::vector<std::uint8_t> summed;
  for (Index v = 0; !is_summed.empty() && v < graph.variable_count(); ++v)
    summed.push_back(is_summed[prepared.original(v)]);
  if (!contains(summed, 1)) summed.clear();
  const auto count = static_cast<size_t>(
      std::clamp<double>((kUncountedBytes + request.settings.max_memory) /
                             (kBytesPerMember + kBytesPerState * model.variable_count()),
                         1, k));

  Request of_graph = request;
  of_graph.start = prepared.reduce(request.start);

  Ranking ranking;
  try {
    if (!rank_exactly(graph, summed, count, request, deadline, ranking))
      rank_by_search(graph, summed, count, of_graph, deadline, ranking);
  } catch (const Interrupted&) {
    if (ranking.members.empty()) throw;
  }
  ranking.is_whole = ranking.is_whole || ranking.members.size() == k;
  const double constant = prepared.log_constant();
  for (Assignment& member : ranking.members) {
    member.states = prepared.expand(std::move(member.states));
    const double bound = member.upper_bound + constant;
    member.log_score =
        summed.empty() ? log_score(model, evidence, member.states) : member.log_score + constant;
    member.upper_bound =
        member.exact ? member.log_score
                     : std::max(member.log_score,
                                bound + rounding_of(std::abs(bound) + std::abs(constant), 2));
  }
  // The scores have been added up anew, and near ties may have rounded the other way.
  const auto unproved = std::ranges::find(ranking.members, false, &Assignment::exact);
  for (const auto& [from, to] :
       {std::pair(ranking.members.begin(), unproved), std::pair(unproved, ranking.members.end())})
    std::ranges::stable_sort(from, to, std::greater(), &Assignment::log_score);
  return ranking;
}

}  // namespace blockdai
