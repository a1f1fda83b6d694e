// The answers of an ExactPlan, by whichever means it has chosen.
#include "exact/planner.h"

#include "exact/buckets/propagation.h"
#include "exact/counting/counting_search.h"
#include "exact/cutset_conditioning.h"
#include "support/random.h"

namespace blockdai {
namespace {

// Auxiliary variables need columns too. So many rows are drawn at a time as those have room for.
template <class Draw>
double in_batches(const std::vector<Span<Index>>& columns, size_t variables, double room,
                  Draw draw) {
  constexpr double kFewestRows = 16;
  const size_t count = columns[0].size(), extra = variables - columns.size();
  if (extra == 0) return draw(columns, 0);
  const auto rows = static_cast<size_t>(
      std::min<double>(count, std::max(kFewestRows, room / (sizeof(Index) * extra))));
  std::vector<Index> unused(extra * rows);
  double log_z = 0;
  for (size_t first = 0; first == 0 || first < count; first += std::max<size_t>(rows, 1)) {
    const size_t size = std::min(rows, count - first);
    std::vector<Span<Index>> all;
    for (const Span<Index> column : columns) all.emplace_back(column.data() + first, size);
    for (size_t v = 0; v < extra; ++v) all.emplace_back(unused.data() + v * rows, size);
    log_z = draw(all, first);
  }
  return log_z;
}

}  // namespace

Answer ExactPlan::marginals(Query query, const Deadline& deadline) const {
  if (search_) return search_->marginals();
  if (of_cones_) return tables_->expand(*of_cones_);
  if (forest_) return forest_marginals(*forest_, piece_, query, deadline);
  return tables_->expand(
      code_   ? enumerate_codewords(*code_, graph(), query, deadline)
      : tree_ ? exact_marginals(*tree_, graph(), query, Arena(tree_->schedule.arena_entries),
                                deadline, settings_.threads)
              : eliminate_given_cutset(graph(), branch_order_, cutset_, query, max_memory_,
                                       settings_.threads, deadline));
}

double ExactPlan::log_z(const Deadline& deadline) const {
  if (forest_) return *marginals({}, deadline).log_z;
  const std::vector<std::uint8_t> all(graph().variable_count(), 1);
  return exact_maximum(*tree_, graph(), all, Arena(tree_->schedule.arena_entries), deadline,
                       settings_.threads)
      .log_score;
}

Assignment ExactPlan::best(const Deadline& deadline) const {
  if (search_) return search_->best();
  if (forest_) return forest_maximum(*forest_, piece_, deadline);
  Assignment best = exact_maximum(*tree_, graph(), is_summed_, Arena(tree_->schedule.arena_entries),
                                  deadline, settings_.threads);
  best.states.resize(piece_.variable_count());
  return best;
}

double ExactPlan::draws(std::uint64_t seed, std::vector<Span<Index>> columns,
                        const Deadline& deadline, const OnProgress& on_progress) const {
  if (search_) return search_->draw(seed, columns, deadline, on_progress), search_->log_z();
  if (forest_) return forest_draws(*forest_, piece_, seed, columns, deadline, on_progress);
  return in_batches(columns, graph().variable_count(), max_memory_ - tree_->needed,
                    [&](const std::vector<Span<Index>>& all, size_t first) {
                      return exact_draws(*tree_, graph(), first == 0 ? seed : mix(seed, first), all,
                                         deadline, on_progress);
                    });
}

}  // namespace blockdai
