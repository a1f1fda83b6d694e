#include "exact/ranking.h"

#include "exact/planner.h"
#include "model/pieces.h"
#include "support/memory.h"
#include "tables/contraction.h"

namespace blockdai {
namespace {

// The planner's orders for the pieces, joined, with the summed variables first.
std::vector<Index> order_to_rank_by(const FactorGraph& logs, Flags is_summed, Settings settings,
                                    const Deadline& deadline) {
  constexpr double kForOrders = 0.1, kLongestPlanning = 30;
  settings.left_out.insert({"search", "cones", "codewords"});  // these keep no messages
  std::vector<Index> order;
  double work = 0;
  for_each_piece(logs, deadline, [&](const Piece& piece) {
    std::vector<std::uint8_t> summed;
    for (Index v = 0; !is_summed.empty() && v < piece.graph.variable_count(); ++v)
      summed.push_back(is_summed[piece.original(v)]);
    if (!contains(summed, 1)) summed.clear();
    Planner plan(piece.graph, Task::kBest, settings, summed);
    plan.skip_quick_means();
    const double left = deadline.remaining();
    if (!plan.escalate(Effort::kOrders, deadline,
                       {left - work, std::min(kForOrders * left, kLongestPlanning)}))
      throw TimeLimitError();
    work += plan.work();
    for (const Index v : plan.order()) order.push_back(piece.original(v));
  });
  if (!is_summed.empty())
    std::stable_partition(order.begin(), order.end(), [&](Index v) { return is_summed[v]; });
  return order;
}

}  // namespace

ExactRanking::ExactRanking(FactorGraph logs, Flags is_summed, size_t count,
                           const Settings& settings, const Deadline& deadline)
    : logs_(std::move(logs)),
      wanted_(count),
      order_(order_to_rank_by(logs_, is_summed, settings, deadline)),
      summed_count_(static_cast<Index>(std::count(is_summed.begin(), is_summed.end(), 1))) {
  double cost = 0;
  separators_ = separators(interaction_graph(logs_), logs_.cardinalities, order_, kInfinity, cost);
  for (Index& step : separators_.values) step = order_[step];
  fill_buckets(settings.max_memory);
  eliminate(deadline);
  if (top_ > -kInfinity) detours_.insert({0, {-1, static_cast<Index>(order_.size()), 0}});
}

void ExactRanking::fill_buckets(double max_memory) {
  std::vector<size_t> of_messages, of_powered;
  double entries = 0;
  for (Index step = 0; step < separators_.size(); ++step)
    entries += of_messages.emplace_back(static_cast<size_t>(logs_.states(separators_[step])));
  for (Index f = 0; f < logs_.factor_count(); ++f)
    entries += of_powered.emplace_back(logs_.power(f) == 1 ? 0 : logs_.table_size(f));
  require_memory("keeping every message", sizeof(double) * entries, max_memory);
  messages_ = Rows<double>::with_sizes(of_messages);
  powered_ = Rows<double>::with_sizes(of_powered);

  const std::vector<Index> steps = steps_of(order_);
  terms_ = Rows<Term>::collect(separators_.size(), [&](auto emit) {
    for (Index f = 0; f < logs_.factor_count(); ++f) {
      Index first = separators_.size();
      for (const Index v : logs_.scopes[f]) first = std::min(first, steps[v]);
      emit(first,
           Term{logs_.scopes[f], powered_[f].empty() ? logs_.row(f).data() : powered_[f].data()});
    }
    for (Index step = 0; step < separators_.size(); ++step) {
      const Indices scope = separators_[step];
      if (!scope.empty()) emit(steps[scope[0]], Term{scope, messages_[step].data()});
    }
  });
  for (Index f = 0; f < logs_.factor_count(); ++f) {
    if (!powered_[f].empty()) logs_.log_table(f, powered_[f].data());
  }
}

void ExactRanking::eliminate(const Deadline& deadline) {
  Pacer pacer(deadline);
  Contractions contractions;
  Contractions::Job job;
  std::vector<Index> axes;
  for (Index step = 0; step < separators_.size(); ++step) {
    const Indices separator = separators_[step];
    axes.assign(1, order_[step]);
    axes.insert(axes.end(), separator.begin(), separator.end());
    contractions.add_cluster(axes, logs_.cardinalities);
    for (const Term& term : terms_[step])
      job.inputs.push_back({contractions.add_view(term.scope, logs_.cardinalities), term.table});
    job.outputs.push_back(
        {contractions.add_view(separator, logs_.cardinalities), messages_[step].data()});
    if (step < summed_count_)
      contractions.run<LogSum>(step, job, 0, pacer);
    else
      contractions.run<LogMax>(step, job, 0, pacer);
    if (separator.empty()) top_ += messages_[step][0];
    pacer.did(500);
  }
}

// The best that the step's bucket can score, for each state of its variable.
void ExactRanking::fill_values(Index step, std::vector<Index>& states) {
  const Index v = order_[step];
  values_.assign(logs_.cardinalities[v], 0);
  states[v] = 0;
  for (const Term& term : terms_[step]) {
    size_t stride = 1;
    for (size_t a = term.scope.size(); term.scope[--a] != v;)
      stride *= logs_.cardinalities[term.scope[a]];
    const double* first = term.table + logs_.entry_at(term.scope, states);
    for (size_t s = 0; s < values_.size(); ++s) values_[s] += first[s * stride];
    count_ticks(10 + 2.0 * (term.scope.size() + values_.size()));
  }
}

std::optional<Assignment> ExactRanking::next() {
  if (detours_.empty()) return std::nullopt;
  const auto [regret, detour] = *detours_.begin();
  detours_.erase(detours_.begin());
  --wanted_;
  std::vector<Index> states(order_.size());
  if (detour.parent >= 0) {
    std::ranges::copy(given_[detour.parent], states.begin());
    states[order_[detour.step]] = detour.state;
  }
  for (Index step = detour.step - 1; step >= summed_count_; --step) {
    fill_values(step, states);
    const Index best = states[order_[step]] =
        static_cast<Index>(std::ranges::max_element(values_) - values_.begin());
    for (Index s = 0; wanted_ > 0 && s < std::ssize(values_); ++s) {
      if (s == best || values_[s] == -kInfinity) continue;
      const double total = regret + (values_[best] - values_[s]);
      if (detours_.size() == wanted_) {
        if (total >= detours_.rbegin()->first) continue;
        detours_.erase(std::prev(detours_.end()));
      }
      detours_.insert({total, {given_.size(), step, s}});
      count_ticks(200);
    }
  }
  given_.push_back(states);
  return Assignment{std::move(states), top_ - regret, top_ - regret};
}

}  // namespace blockdai
