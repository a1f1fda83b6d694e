#include "exact/planner.h"

#include "exact/counting/counting_search.h"

namespace blockdai {
namespace {

// The first orders can be a million times too dear, and would then earn the search too much work.
std::shared_ptr<const Program> by_orders_before_search(Structure& structure, const Tender& tender) {
  return suits_search(structure.piece) ? by_better_orders(structure, tender) : nullptr;
}

// A means may take `share` of what the answer would otherwise take, and at most `most_work`.
struct Rung {
  Effort effort;
  const char* name;
  Means* quote;
  double share = kInfinity, most_work = kInfinity;
};

constexpr Rung kEscalation[] = {
    {Effort::kQuick, "forest", by_forest},
    {Effort::kQuick, "quick order", by_quick_order},
    {Effort::kSurvey, "usual orders", by_usual_orders},
    {Effort::kSurvey, "codewords", by_codewords},
    {Effort::kGlance, "search", by_search, 0.04, 0.1},
    {Effort::kGlance, "better orders", by_orders_before_search, 0.11, 0.3},
    {Effort::kGlance, "cones", by_cones, 0.15, 5},
    {Effort::kGlance, "search", by_search, 0.15, 5},
    {Effort::kOrders, "better orders", by_better_orders},
    {Effort::kSearch, "cones", by_cones},
    {Effort::kSearch, "search", by_search},
};

}  // namespace

bool Structure::has_tables() {
  if (tables) return true;
  try {
    tables.emplace(piece, task == Task::kBest || task == Task::kMaxMarginals, max_memory);
  } catch (const TooLargeError& error) {
    needed = error.needed;
    return false;
  }
  max_memory -= tables->bytes();
  if (task == Task::kBest) is_summed = tables->summed(is_summed);
  return true;
}

Planner::Planner(const FactorGraph& piece, Task task, const Settings& settings, Flags is_summed)
    : structure_{.piece = piece,
                 .task = task,
                 .settings = settings,
                 .is_summed = {is_summed.begin(), is_summed.end()},
                 .max_memory = settings.max_memory} {}

void Planner::skip_quick_means() {
  while (kEscalation[next_].effort == Effort::kQuick) ++next_;
}

bool Planner::escalate(Effort effort, const Deadline& deadline, Allowance allowance,
                       const OnProgress& on_progress) {
  const auto fits = [&] { return is_final_ || (program_ && program_->work <= allowance.run); };
  for (; !is_final_ && next_ < std::size(kEscalation) && kEscalation[next_].effort <= effort;
       ++next_) {
    const Rung& rung = kEscalation[next_];
    if (structure_.settings.left_out.contains(rung.name) ||
        (rung.effort == Effort::kSearch && fits()))
      continue;
    const double otherwise = std::min(work(), allowance.run);
    const Tender tender{.most_work = allowance.run,
                        .to_beat = program_.get(),
                        .planning = std::min({allowance.planning, rung.most_work,
                                              rung.share < 1 ? rung.share * otherwise : kInfinity}),
                        .runs = allowance.runs,
                        .deadline = deadline,
                        .on_progress = on_progress};
    attempt([&] {
      auto quoted = rung.quote(structure_, tender);
      if (quoted && quoted->work < work()) program_ = std::move(quoted);
    });
    // A quick program is worth running even beyond the allowance.
    is_final_ = program_ && (rung.effort == Effort::kQuick || program_->is_search);
  }
  return fits();
}

Inputs Planner::inputs() const {
  return {structure_.piece, tables() ? tables()->graph() : structure_.piece,
          structure_.settings.threads};
}

Answer Planner::marginals(Query query, const Deadline& deadline) const {
  Answer answer = program_->marginals(inputs(), query, deadline);
  return tables() ? tables()->expand(std::move(answer)) : std::move(answer);
}

Assignment Planner::best(const Deadline& deadline) const {
  Assignment best = program_->best(inputs(), deadline);
  best.states.resize(structure_.piece.variable_count());
  return best;
}

}  // namespace blockdai
