#include "approximate/sampling/block_gibbs.h"

#include "approximate/sampling/random_blocks.h"
#include "model/table_users.h"
#include "support/lanes.h"
#include "support/simd.h"

namespace blockdai {
namespace {

// The logs of each table over its largest. Factors with the same table share them.
struct SharedLogs {
  explicit SharedLogs(const FactorGraph& graph) {
    TableUsers users(graph);
    std::vector<double> peaks;
    for (Index f = 0; f < graph.factor_count(); ++f) {
      const Index first = users.first_like(f);
      const bool is_known = first != f;
      starts.push_back(is_known ? starts[first] : values.size());
      if (!is_known) values.resize(values.size() + graph.table_size(f));
      constant += peaks.emplace_back(is_known ? peaks[first]
                                              : load_table<Logs>(graph, f, &values[starts[f]]));
    }
  }
  const double* operator[](Index f) const { return &values[starts[f]]; }

  std::vector<size_t> starts;
  std::vector<double> values;
  double constant = 0;
};

class LogModel final : public ReplicaMaker {
 public:
  LogModel(const FactorGraph& graph, Index m)
      : graph(graph),
        m(m),
        factors_of(transpose(graph.scopes, graph.variable_count())),
        logs(graph) {
    for (Index v = 0; v < graph.variable_count(); ++v) {
      const double states = graph.cardinalities[v];
      ticks += 40 + factors_of[v].size() * (8 + states) + (m > 1 ? states * (20 + states) : 0);
    }
    bytes_per_replica = 2.0 * sizeof(Index) * graph.variable_count();
    bytes_per_set = 3.0 * sizeof(double) * logs.values.size() + 8.0 * graph.scopes.values.size();
    // Each variable of a block but its first has a table over itself and its parent.
    constexpr double kBytesPerEntry = 32;
    const double states = std::ranges::max(graph.cardinalities);
    bytes_per_set += kBytesPerEntry * (std::min(m, graph.variable_count()) - 1) * states * states;
  }

  std::unique_ptr<Replicas> make(std::uint64_t seed) const override;

  const FactorGraph& graph;
  Index m;
  Rows<Index> factors_of;
  SharedLogs logs;
};

class BlockGibbs final : public Replicas {
 public:
  BlockGibbs(const LogModel& model, std::uint64_t seed)
      : model_(model),
        graph_(model.graph),
        random_(seed),
        blocks_(graph_, model.factors_of, model.m),
        states_(1) {
    for (const Index size : graph_.cardinalities)
      states_[0].push_back(static_cast<Index>(random_.below(size)));
    scores = {score_of(states_[0])};
  }

  void resample(Indices sources) override {
    const auto states = std::exchange(states_, {});
    const auto old_scores = std::exchange(scores, {});
    for (const Index source : sources) {
      states_.push_back(states[source]);
      scores.push_back(old_scores[source]);
    }
  }

  void set(Index replica, Indices states) override {
    states_[replica].assign(states.begin(), states.end());
    scores[replica] = score_of(states);
  }

  void get(Index replica, Span<Index> states) const override {
    std::copy(states_[replica].begin(), states_[replica].end(), states.begin());
  }

  // The replicas share their blocks, and so the cost of planning.
  void sweep(Span<const Temperature> temperatures, Pacer& pacer) override {
    blocks_.restart(random_);
    while (const DrawPlan* plan = blocks_.next(random_)) {
      pacer.did(ticks_of(*plan, states_.size()));
      vectorised([&] {
        for (size_t r = 0; r < states_.size(); ++r)
          draw(*plan, temperatures[r], states_[r], nullptr);
      });
    }
    for (size_t r = 0; r < states_.size(); ++r) scores[r] = score_of(states_[r]);
  }

  // Where the cold replica mixes by itself the others are a waste, so it gets sweeps of its own.
  double measure(Index replica, Temperature own, Rows<double>& sums, Pacer& pacer) override {
    const size_t sweeps = states_.size();
    for (size_t sweep = 0; sweep < sweeps; ++sweep) {
      blocks_.restart(random_);
      while (const DrawPlan* plan = blocks_.next(random_)) {
        pacer.did(ticks_of(*plan, 1));
        vectorised([&] { draw(*plan, own, states_[replica], &sums); });
      }
    }
    scores[replica] = score_of(states_[replica]);
    return static_cast<double>(sweeps);
  }

 private:
  // To make the plan, and draw so many replicas by it.
  static size_t ticks_of(const DrawPlan& plan, size_t replicas) {
    const size_t variables = plan.variables.size(), terms = plan.terms.values.size();
    return 80 * variables + 20 * terms +
           replicas * (25 * variables + 10 * terms + 2 * plan.starts.back());
  }

  Score score_of(Indices states) const {
    Score score{.log_weight = model_.logs.constant};
    for (Index f = 0; f < graph_.factor_count(); ++f) {
      const double entry = model_.logs[f][graph_.entry_at(graph_.scopes[f], states)];
      score.violations += entry == Logs::zero;
      score.log_weight += entry == Logs::zero ? 0 : entry;
    }
    return score;
  }

  // `size` is a constant where it is small, so that the short loops unroll.
  template <class Size>
  void eliminate(const DrawPlan& plan, Index b, Size size, Temperature temperature,
                 Indices states) {
    const size_t rows = plan.message_starts[b + 1] - plan.message_starts[b];
    double* const __restrict own = logits_.data();
    double* const __restrict table = own + size;
    std::fill_n(own, static_cast<size_t>(size), 0.0);
    if (b > 0) std::fill_n(table, rows * size, 0.0);
    const auto add = [&](const double* from, size_t stride, Index offsets, auto value) {
      const auto add_row = [&](double* __restrict to, const double* __restrict row) {
        if (stride == 1) {
          for (size_t s = 0; s < size; ++s) to[s] += value(row[s]);
        } else {
          for (size_t s = 0; s < size; ++s) to[s] += value(row[s * stride]);
        }
      };
      if (offsets < 0) return add_row(own, from);
      for (size_t r = 0; r < rows; ++r) add_row(table + r * size, from + plan.offsets[offsets][r]);
    };
    for (const DrawPlan::Term& term : plan.terms[b]) {
      add(&model_.logs[term.factor][graph_.entry_at(graph_.scopes[term.factor], states)],
          term.stride, term.offsets,
          [beta = temperature.beta, zero = -temperature.penalty](double entry) {
            return entry == Logs::zero ? zero : beta * entry;
          });
    }
    for (const DrawPlan::Message& message : plan.messages[b]) {
      add(&messages_[plan.message_starts[message.from]], message.stride, message.offsets,
          [](double entry) { return entry; });
    }

    float* const __restrict weights = &weights_[plan.starts[b]];
    double* const __restrict message = &messages_[plan.message_starts[b]];
    for (size_t r = 0; r < rows; ++r) {
      double* const row = b > 0 ? table + r * size : own;
      for (size_t s = 0; b > 0 && s < size; ++s) row[s] += own[s];
      const double largest = message[r] = total<LogMax>(row, size);
      for (size_t s = 0; s < size; ++s)
        weights[r * size + s] = static_cast<float>(row[s] - largest);
    }
    for (size_t i = 0; i < rows * size; ++i) weights[i] = quick_exp(weights[i]);
    for (size_t r = 0; b > 0 && r < rows; ++r) {
      float sum = 0;
      for (size_t s = 0; s < size; ++s) sum += weights[r * size + s];
      message[r] += std::log(sum);
    }
  }

  void draw(const DrawPlan& plan, Temperature temperature, std::vector<Index>& states,
            Rows<double>* sums) {
    if (weights_.size() < plan.starts.back()) {
      weights_.resize(plan.starts.back());
      messages_.resize(plan.starts.back());
      logits_.resize(2 * plan.starts.back());
    }
    for (const Index v : plan.variables)
      states[v] = 0;  // which leaves the outside's part of an entry
    for (auto b = static_cast<Index>(plan.variables.size()); b-- > 0;) {
      const auto size = static_cast<size_t>(graph_.cardinalities[plan.variables[b]]);
      if (size == 2) {
        eliminate(plan, b, std::integral_constant<size_t, 2>(), temperature, states);
      } else if (size == 4) {
        eliminate(plan, b, std::integral_constant<size_t, 4>(), temperature, states);
      } else {
        eliminate(plan, b, size, temperature, states);
      }
    }
    for (Index b = 0; b < plan.separators.size(); ++b) {
      const Index v = plan.variables[b], size = graph_.cardinalities[v];
      const float* weights =
          &weights_[plan.starts[b] + graph_.entry_at(plan.separators[b], states) * size];
      double sum = 0, passed = 0;
      for (Index s = 0; s < size; ++s) sum += weights[s];
      const double target = random_.uniform() * sum;
      Index state = 0;
      for (Index s = 0; s + 1 < size; ++s) state += (passed += weights[s]) <= target;
      states[v] = state;
      for (Index s = 0; sums && s < size; ++s) (*sums)[v][s] += weights[s] / sum;
    }
  }

  const LogModel& model_;
  const FactorGraph& graph_;
  Random random_;
  RandomBlocks blocks_;
  std::vector<std::vector<Index>> states_;
  std::vector<float> weights_;  // of each bucket's table, over the largest of each row
  std::vector<double> logits_, messages_;
};

std::unique_ptr<Replicas> LogModel::make(std::uint64_t seed) const {
  return std::make_unique<BlockGibbs>(*this, seed);
}

}  // namespace

std::unique_ptr<ReplicaMaker> make_block_gibbs_maker(const FactorGraph& graph, Index m) {
  return std::make_unique<LogModel>(graph, m);
}

}  // namespace blockdai
