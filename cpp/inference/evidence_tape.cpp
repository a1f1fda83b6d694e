#include "inference/evidence_tape.h"

#include <map>
#include <numeric>

#include "exact/forest/forest.h"
#include "exact/tape/sharing.h"
#include "model/log_ranges.h"
#include "model/rule_tables.h"

namespace blockdai {
namespace {

// What a case costs that is pruned and planned by itself. A forest needs far less of both.
constexpr double kTicksPerCase = 3000, kTicksPerEntry = 3;
double ticks_per_variable(bool is_forest) { return is_forest ? 120 : 800; }
double ticks_per_cluster_state(bool is_forest) { return is_forest ? 0.5 : 2.5; }

double ticks_to_prune(const FactorGraph& model, bool is_forest) {
  return kTicksPerCase + ticks_per_variable(is_forest) * model.variable_count() +
         kTicksPerEntry * model.tables.values.size();
}

}  // namespace

void Cases::validate(const FactorGraph& model) const {
  for (const Evidence& one : evidence) one.validate(model);
  const size_t width = model.cardinalities.size();
  Index is_wrong = evidence.empty() && states.size() != count * width;
  for (size_t start = 0; start < states.size() && !is_wrong; start += width) {
    for (size_t v = 0; v < width; ++v) {
      is_wrong |= states[start + v] < -1;
      is_wrong |= states[start + v] >= model.cardinalities[v];
    }
  }
  if (is_wrong) throw ModelError("each case needs a state, or -1, for each variable");
}

Evidence Cases::operator[](size_t i) const {
  if (!evidence.empty()) return evidence[i];
  Evidence seen;
  const size_t width = states.size() / count;
  for (size_t v = 0; v < width; ++v) {
    if (states[i * width + v] >= 0) seen.states.emplace_back(v, states[i * width + v]);
  }
  return seen;
}

std::vector<Index> Question::variables(const FactorGraph& model) const {
  if (targets) return *targets;
  std::vector<Index> all(model.variable_count());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::unique_ptr<EvidenceTape> EvidenceTape::of(const FactorGraph& model, const Request& request,
                                               double cases, const Deadline& deadline) {
  constexpr double kShareForWriting = 0.2, kBytesPerState = 100, kBytesPerVariable = 1000;
  constexpr double kTicksToOrderAVariable = 2500, kMostTries = 8;
  const double memory = request.settings.max_memory / 2, count = model.variable_count();
  const bool is_forest = Forest::of(model).has_value();
  const double budget = kShareForWriting * std::min(cases * ticks_to_prune(model, is_forest),
                                                    deadline.remaining() / kTick);
  const double tries = std::min(kMostTries, budget / (2 * kTicksToOrderAVariable * count + 1));
  const double most_cost = std::min({kLargestTapeCost, budget / kTicksToTapeAState,
                                     (memory - kBytesPerVariable * count) / kBytesPerState});
  // Beside huge logs, only pruning can tell whether rounding shows.
  if (tries < 1 || std::max(count, model.table_entries()) > most_cost || has_huge_logs(model))
    return nullptr;
  std::unique_ptr<EvidenceTape> made;
  try {
    attempt([&] {
      const RuleTables tables(model, false, most_cost * 2 * sizeof(double));
      const EliminationOrder order =
          tape_order(tables.graph(), static_cast<int>(tries), most_cost, deadline);
      if (order.cost > most_cost) return;
      made = std::make_unique<EvidenceTape>(model, tables.graph(), order.variables, deadline);
    });
  } catch (const ImpossibleEvidenceError&) {  // a table of zeros, which each case will report
  }
  if (!made || !made->tape_) return nullptr;
  const double slots = 2.0 * made->tape_->slots * request.settings.threads;
  made->is_forest_ = is_forest;
  made->has_lanes_ = sizeof(Pack) * slots <= memory;
  return sizeof(Single) * slots <= memory ? std::move(made) : nullptr;
}

EvidenceTape::EvidenceTape(const FactorGraph& model, const FactorGraph& tables, Indices order,
                           const Deadline& deadline)
    : model_(model), starts_{0}, cardinalities_(tables.cardinalities) {
  FactorGraph shape{.cardinalities = cardinalities_};
  std::vector<Tape::Source> sources;
  for (Index v = 0; v < model.variable_count(); ++v) {
    shape.scopes.push_back({&v, 1});
    sources.push_back({starts_.back()});
    starts_.push_back(starts_.back() + cardinalities_[v]);
  }
  const Index varying = starts_.back();
  constants_.reserve(static_cast<size_t>(tables.table_entries()));  // so that spans stay valid
  std::map<std::pair<Index, double>, std::pair<Tape::Source, double>> known;
  for (Index f = 0; f < tables.factor_count(); ++f) {
    const auto [found, is_new] = known.try_emplace({tables.row_of(f), tables.power(f)});
    auto& [source, log_scale] = found->second;
    if (is_new) {
      const size_t start = constants_.size(), size = tables.table_size(f);
      constants_.resize(start + size);
      log_scale = tables.scaled_table(f, &constants_[start]);
      source = {.input = varying + static_cast<Index>(start),
                .constants = {&constants_[start], size}};
      for (size_t i = 0; i < size; ++i) {
        if (!std::isnormal(source.constants[i]) && !tables.is_zero(f, i)) return;
      }
    }
    shape.scopes.push_back(tables.scopes[f]);
    sources.push_back(source);
    log_scale_ += log_scale;
  }
  tape_.emplace(shape, sources, varying, varying + static_cast<Index>(constants_.size()), order,
                deadline);

  double cost = 0;
  const Rows<Index> later =
      separators(interaction_graph(tables), cardinalities_, order, kInfinity, cost);
  for (Index turn = 0; turn < later.size(); ++turn) {
    clusters_.values.push_back(order[turn]);
    for (const Index other : later[turn]) clusters_.values.push_back(order[other]);
    clusters_.end_row();
  }
}

// A forecast from our own order, less the variables that are observed or barren.
double EvidenceTape::pruned_ticks(const Evidence& evidence, const Question& question) const {
  std::vector<Index> sizes = cardinalities_;
  double ticks = ticks_to_prune(model_, is_forest_);
  if (question.ancestry) {
    std::vector<bool> is_needed(model_.variable_count());
    for (const Index v : *question.targets) is_needed[v] = true;
    for (const auto& [v, state] : evidence.states) is_needed[v] = true;
    for (const auto& [v, weights] : evidence.likelihoods) is_needed[v] = true;
    for (const Index v : question.ancestry->leaves_first) {
      const Index f = question.ancestry->conditional_of(v);
      for (const Index u : is_needed[v] ? model_.scopes[f] : Indices()) is_needed[u] = true;
      if (is_needed[v]) continue;
      sizes[v] = 1;
      ticks -= ticks_per_variable(is_forest_) + kTicksPerEntry * model_.table_size(f);
    }
  }
  for (const auto& [v, state] : evidence.states) sizes[v] = 1;
  for (Index c = 0; c < clusters_.size(); ++c) {
    double states = sizes[clusters_[c][0]] > 1;
    for (const Index v : clusters_[c]) states *= sizes[v];
    ticks += ticks_per_cluster_state(is_forest_) * states;
  }
  return std::max(ticks, kTicksPerCase);
}

struct EvidenceTape::Job {
  const Cases& cases;
  std::vector<Index> asked;
  CaseRows rows;
};

void EvidenceTape::run(const Cases& cases, const Question& question, CaseRows rows,
                       int threads) const {
  const double alone = tape_->ticks(false), together = has_lanes_ ? tape_->ticks(true) : kInfinity;
  const double each = std::min(alone, together / std::min(Pack::kLanes, cases.count));
  const bool is_always_cheaper =
      each < (question.ancestry ? kTicksPerCase : ticks_to_prune(model_, is_forest_));
  std::vector<size_t> chosen;
  chosen.reserve(cases.count);
  for (size_t i = 0; i < cases.count; ++i) {
    if (is_always_cheaper || each < pruned_ticks(cases[i], question)) chosen.push_back(i);
  }
  const Job job{cases, question.variables(model_), rows};
  const auto run_range = [&](size_t first, size_t middle, size_t end) {
    Pacer pacer({});
    run_in<Pack>(job, {chosen.data() + first, middle - first}, pacer);
    run_in<Single>(job, {chosen.data() + middle, end - middle}, pacer);
  };
  share_cases(*tape_, chosen.size(), has_lanes_ ? count_in_lanes(*tape_, chosen.size()) : 0,
              threads, 16, run_range);
}

template <class Number>
void EvidenceTape::run_in(const Job& job, Span<const size_t> chosen, Pacer& pacer) const {
  if (chosen.empty()) return;
  constexpr bool kHasLanes = Number::kLanes > 1;
  auto& spares = std::get<Spares<Number>>(spares_);
  std::unique_ptr<TapeRun<Number>> run;
  if (const std::lock_guard lock(mutex_); !spares.empty()) {
    run = std::move(spares.back());
    spares.pop_back();
  }
  if (!run) {
    (run = std::make_unique<TapeRun<Number>>())->use(*tape_);
    std::ranges::transform(constants_, run->values.begin() + tape_->varying, Number::of);
  }
  const auto ticks = static_cast<size_t>(tape_->ticks(kHasLanes));
  for (size_t first = 0; first < chosen.size(); first += Number::kLanes) {
    const Span<const size_t> group(&chosen[first], std::min(Number::kLanes, chosen.size() - first));
    pacer.did(ticks);
    vectorised<kHasLanes>([&] { load(job, group, run->values.data()); });
    if (run->run(!job.asked.empty())) {
      vectorised<kHasLanes>([&] { read_out(job, group, *run); });
    } else if (kHasLanes) {
      run_in<Single>(job, group, pacer);  // most of them may be in range
    }
  }
  const std::lock_guard lock(mutex_);
  spares.push_back(std::move(run));
}

template <class Number>
void EvidenceTape::load(const Job& job, Span<const size_t> group, Number* inputs) const {
  const Index count = model_.variable_count();
  if (job.cases.evidence.empty()) {
    const Index* rows[Number::kLanes];
    for (size_t lane = 0; lane < Number::kLanes; ++lane)
      rows[lane] = job.cases.states.data() + group[std::min(lane, group.size() - 1)] * count;
    for (Index v = 0; v < count; ++v) {
      const Number seen = Number::of_each([&](size_t lane) { return rows[lane][v]; });
      const Number is_gap = seen.equals(-1);
      for (Index s = 0; s < cardinalities_[v]; ++s)
        inputs[starts_[v] + s] = is_gap + seen.equals(s);
    }
    return;
  }
  std::fill_n(inputs, tape_->varying, Number::of(1));
  for (size_t lane = 0; lane < group.size(); ++lane) {
    const Evidence& evidence = job.cases.evidence[group[lane]];
    for (const auto& [v, state] : evidence.states) {
      for (Index s = 0; s < cardinalities_[v]; ++s) {
        if (s != state) inputs[starts_[v] + s].set(lane, 0);
      }
    }
    for (const auto& [v, weights] : evidence.likelihoods) {
      Number* input = inputs + starts_[v];
      for (const double weight : weights) {
        const double before = (*input)[lane];
        (input++)->set(lane, before == 0 || weight == 0 ? 0 : in_range_or_nan(before * weight));
      }
    }
  }
}

template <class Number>
void EvidenceTape::read_out(const Job& job, Span<const size_t> group,
                            const TapeRun<Number>& run) const {
  const CaseRows& rows = job.rows;
  const size_t width = rows.marginals.size() / job.cases.count;
  double* outs[Number::kLanes];  // spare lanes write to the last case's row, before it does
  for (size_t lane = 0; lane < Number::kLanes; ++lane)
    outs[lane] = rows.marginals.data() + group[std::min(lane, group.size() - 1)] * width;
  size_t column = 0;
  for (const Index v : job.asked) {
    // Each is scaled by its own sum, so that a certain state gets exactly 1. For an impossible
    // case that is 0 / 0.
    Number sum;
    for (Index i = starts_[v]; i < starts_[v + 1]; ++i) sum = sum + run.values[i] * run.slopes[i];
    for (Index i = starts_[v]; i < starts_[v + 1]; ++i, ++column) {
      const Number chance = run.values[i] * run.slopes[i] / sum;
#pragma GCC unroll 8
      for (size_t lane = Number::kLanes; lane > 0; --lane)
        outs[lane - 1][column] = chance[lane - 1];
    }
  }
  for (size_t lane = 0; lane < group.size(); ++lane) {
    rows.verdicts[group[lane]] = run.is_possible(lane) ? Verdict::kExact : Verdict::kImpossible;
    if (!rows.log_z.empty()) rows.log_z[group[lane]] = run.log_z(lane) + log_scale_;
  }
}

}  // namespace blockdai
