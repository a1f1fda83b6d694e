#include "approximate/sampling/epis.h"

#include <numeric>

#include "model/factor_messages.h"

namespace blockdai {
namespace {

constexpr double kTicksPerDraw = 1.5;  // of one variable

// A rule's auxiliary variables follow its inputs.
std::vector<Index> order_by_rank(const FactorGraph& model, const FactorGraph& tables, Indices own) {
  std::vector<Index> ranks(own.begin(), own.end()), order(tables.variable_count());
  ranks.resize(order.size(), -1);
  for (Index f = model.factor_count(); f < tables.factor_count(); ++f) {
    Index& rank = ranks[tables.scopes[f].back()];
    for (const Index v : tables.scopes[f]) rank = std::max(rank, ranks[v]);
  }
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return ranks[a] < ranks[b]; });
  return order;
}

}  // namespace

Epis::Epis(const FactorGraph& graph, Indices ranks, double max_memory, std::uint64_t seed,
           const Deadline& deadline)
    : tables_(graph, false, max_memory),
      graph_(tables_.graph()),
      max_memory_(max_memory - tables_.bytes()),
      random_(seed) {
  constexpr double kCachedStates = 2e5;
  const std::vector<Index> order = order_by_rank(graph, graph_, ranks);
  places_.resize(order.size());
  for (Index i = 0; i < std::ssize(order); ++i) places_[order[i]] = i;
  batch_ = static_cast<size_t>(std::clamp(kCachedStates / order.size(), 16.0, 256.0));
  bytes_ = order.size() * (sizeof(Index) * batch_ + sizeof(Step));
  std::vector<std::vector<Index>> buckets(order.size());
  for (Index f = 0; f < graph_.factor_count(); ++f) {
    Index last = 0;
    for (const Index v : graph_.scopes[f]) last = std::max(last, places_[v]);
    buckets[last].push_back(f);
  }
  for (const Index v : order) {
    deadline.check();
    add_steps(v, std::move(buckets[places_[v]]), max_memory_);
  }
  states_.resize(batch_ * order.size());
  for (size_t v = 0; v < order.size(); ++v) columns_.emplace_back(&states_[v * batch_], batch_);
  rows_.resize(batch_);
  sample_.resize(graph.variable_count());
  propose(0);
}

// Evidence that the variable settles joins its conditional, as long as their table stays small.
void Epis::add_steps(Index v, std::vector<Index> factors, double max_memory) {
  constexpr double kMostEntries = 512, kCopies = 4;
  std::stable_sort(factors.begin(), factors.end(),
                   [&](Index f, Index g) { return graph_.table_size(f) > graph_.table_size(g); });
  for (bool draws = true; draws || !factors.empty(); draws = false) {
    Step& step = steps_.emplace_back(Step{.scope = {v}, .draws = draws});
    std::vector<Index> joined, left;
    for (const Index f : factors) {
      std::vector<Index> scope = step.scope;
      for (const Index u : graph_.scopes[f]) {
        if (!contains(scope, u)) scope.insert(scope.end() - 1, u);
      }
      const bool fits =
          joined.empty() || scope == step.scope || graph_.states(scope) <= kMostEntries;
      (fits ? joined : left).push_back(f);
      if (fits) step.scope = std::move(scope);
    }
    factors = std::move(left);
    require_memory("importance sampling",
                   bytes_ += kCopies * sizeof(double) * graph_.states(step.scope), max_memory);
    step.logs.resize(static_cast<size_t>(graph_.states(step.scope)));
    step.look_ahead.resize(draws ? graph_.cardinalities[v] : 0);
    for (const Index f : joined) {
      walk(step.scope, graph_.scopes[f], graph_.cardinalities,
           [&](size_t to, size_t from) { step.logs[to] += graph_.log_entry(f, from); });
    }
  }
}

void Epis::look_ahead(const Deadline& deadline) {
  constexpr int kSweeps = 50;
  constexpr double kLeastMessage = 1e-30, kNoise = 1e-4;
  const Cavities cavities(graph_, kSweeps, max_memory_ - bytes_, deadline);
  Rows<double> sums = Rows<double>::with_sizes(graph_.cardinalities);
  std::vector<double> table, messages;
  for (Index f = 0; f < graph_.factor_count(); ++f) {
    const Indices scope = graph_.scopes[f];
    if (scope.size() == 1) continue;
    table.resize(graph_.table_size(f));
    messages.resize(table.size() + scope.size());
    graph_.scaled_table(f, table.data());
    send_through_table<SumProduct>(scope, graph_.cardinalities, table.data(), cavities.of(f),
                                   messages.data());
    const Index last = *std::max_element(scope.begin(), scope.end(),
                                         [&](Index a, Index b) { return places_[a] < places_[b]; });
    const double* message = messages.data();
    for (const Index v : scope) {
      for (double& sum : sums[v]) sum += (v != last) * std::log(*message++ + kLeastMessage);
    }
  }
  for (Step& step : steps_) {
    const Span<double> sum = sums[step.scope.back()];
    const auto [low, high] = std::minmax_element(sum.begin(), sum.end());
    if (step.draws && *high - *low > kNoise) step.look_ahead.assign(sum.begin(), sum.end());
  }
}

void Epis::propose(double trust) {
  // Where BP is sure and wrong, a share of the plain conditional keeps weights bounded (Hesterberg,
  // 1995). It is so small that most samples never use it.
  const auto is_guided = [&](const Step& step) {
    return trust > 0 && any_item(step.look_ahead, [](double term) { return term != 0; });
  };
  const double defence =
      std::min(0.05, 1.0 / (1 + std::count_if(steps_.begin(), steps_.end(), is_guided)));
  constexpr double kRounding = 1e-12;
  log_constant_ = log_bound_ = 0;
  std::vector<double> guided;
  for (Step& step : steps_) {
    step.log_weights = step.logs;
    if (step.draws) {
      const size_t size = step.look_ahead.size();
      std::vector<double> chances = step.logs;
      for (size_t row = 0; row < chances.size(); row += size) {
        const Span<double> own(&chances[row], size);
        guided.assign(own.begin(), own.end());
        if (!to_probabilities<Logs>(own)) std::fill(own.begin(), own.end(), 0);
        for (size_t s = 0; s < size; ++s) guided[s] += trust * step.look_ahead[s];
        const bool mixes = is_guided(step) && to_probabilities<Logs>(guided);
        for (size_t s = 0; s < size; ++s) {
          if (mixes) own[s] += (1 - defence) * (guided[s] - own[s]);
          // An entry that is never drawn takes no part in the bound, unless its whole row is zero.
          double& weight = step.log_weights[row + s];
          weight = own[s] > 0 ? weight - std::log(own[s])
                   : s + 1 == size && total<SumProduct>(own.data(), size) == 0 ? Logs::zero
                                                                               : NAN;
        }
      }
      step.sampler = {std::move(chances), static_cast<Index>(size)};
    }
    double low = kInfinity, high = Logs::zero;
    for (const double weight : step.log_weights) {
      low = std::fmin(low, weight);
      high = std::fmax(high, weight);
    }
    log_bound_ += high;
    if (!(high - low <= kRounding)) continue;
    log_constant_ += high;
    step.log_weights.clear();
  }
  std::vector<bool> is_needed(places_.size());
  early_.clear();
  late_.clear();
  for (auto i = static_cast<Index>(steps_.size()); i-- > 0;) {
    const Step& step = steps_[i];
    const bool is_early = !step.log_weights.empty() || (step.draws && is_needed[step.scope.back()]);
    for (const Index v : step.scope) is_needed[v] = is_needed[v] || is_early;
    if (is_early || step.draws) (is_early ? early_ : late_).push_back(i);
  }
  std::reverse(early_.begin(), early_.end());
  std::reverse(late_.begin(), late_.end());
}

void Epis::take_step(const Step& step, size_t count) {
  const Index v = step.scope.back(), size = graph_.cardinalities[v];
  const Span<Index> rows(rows_.data(), count);
  find_rows({step.scope.data(), step.scope.size() - 1}, graph_.cardinalities, columns_, rows);
  Index* const states = columns_[v].data();
  if (step.draws) step.sampler.draw(rows, random_, states);
  for (size_t i = 0; !step.log_weights.empty() && i < count; ++i)
    log_weights_[i] += step.log_weights[size_t{1} * rows[i] * size + states[i]];
}

void Epis::begin_batch() {
  log_weights_.assign(batch_, log_constant_);
  for (const Index i : early_) take_step(steps_[i], batch_);
  count_ticks(kTicksPerDraw * batch_ * (10 + early_.size()));
}

void Epis::end_batch(Indices kept) {
  if (kept.empty()) return;
  for (size_t i = 0; kept.size() < batch_ && i < early_.size(); ++i) {
    if (!steps_[early_[i]].draws) continue;
    const Span<Index> column = columns_[steps_[early_[i]].scope.back()];
    for (size_t k = 0; k < kept.size(); ++k) column[k] = column[kept[k]];
  }
  for (const Index i : late_) take_step(steps_[i], kept.size());
  count_ticks(kTicksPerDraw * (8 + kept.size()) * (late_.size() + 2 * places_.size()));
}

void Epis::run(const Deadline& deadline, const Take& take) {
  std::vector<Index> kept;
  while (!deadline.should_stop(false)) {
    begin_batch();
    // Light samples are mostly dropped, and else made heavier, which leaves no bias: rejection
    // control (Liu, Chen and Wong, 1998).
    const double light = total<LogSum>(log_weights_.data(), batch_) - std::log(2.0 * batch_);
    kept.clear();
    for (Index i = 0; i < static_cast<Index>(batch_); ++i) {
      const double weight = log_weights_[i];
      if (weight > Logs::zero &&
          (weight >= light || random_.uniform() < std::exp(weight - light))) {
        kept.push_back(i);
      } else {
        take(Logs::zero, {});
      }
    }
    end_batch(kept);
    size_t k = 0;
    const Draw draw = [&]() -> Indices {
      for (size_t v = 0; v < sample_.size(); ++v) sample_[v] = states_[v * batch_ + k];
      return sample_;
    };
    for (; k < kept.size(); ++k) take(std::max(light, log_weights_[kept[k]]), draw);
  }
}

double Epis::tune(double work, const Deadline& deadline) {
  constexpr double kTrusts[] = {0, 0.6, 1};
  attempt([&] { look_ahead(deadline.part(0.4)); });
  WeightTotals best;
  double best_trust = 1;
  int left = std::size(kTrusts);
  for (const double trust : kTrusts) {
    propose(trust);
    const WeightTotals totals =
        try_out(*this, deadline.part(0.9 / left--, work / std::size(kTrusts)));
    if (totals.is_better_than(best)) best = totals, best_trust = trust;
  }
  propose(best_trust);
  return best.effective_size() * std::size(kTrusts) / work;
}

bool Epis::draw_exactly(double work, const Columns& columns, const Deadline& deadline,
                        const OnProgress& on_progress) {
  constexpr double kBenefitOfDoubt = 5, kTrial = 0.01;  // draws, and a share of the seconds
  const size_t count = columns[0].size();
  std::vector<Index> kept;
  const double start = work_done();
  for (size_t done = 0; done < count; done += kept.size()) {
    deadline.check();
    if (work_done() - start >
        work * std::max(kTrial, std::min(1.0, (done + kBenefitOfDoubt) / count)))
      return false;
    begin_batch();
    kept.clear();
    for (Index i = 0; i < static_cast<Index>(batch_) && done + kept.size() < count; ++i) {
      if (random_.uniform() < std::exp(log_weights_[i] - log_bound_)) kept.push_back(i);
    }
    end_batch(kept);
    for (size_t v = 0; v < columns.size(); ++v)
      std::copy_n(columns_[v].begin(), kept.size(), columns[v].begin() + done);
    on_progress(1.0 * done / count);
  }
  return true;
}

}  // namespace blockdai
