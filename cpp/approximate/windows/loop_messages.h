// The state of windows on short loops, and the update of one loop or edge. See loop_windows.h.
#pragma once

#include <array>

#include "approximate/windows/short_loops.h"
#include "model/log_ranges.h"
#include "support/lanes.h"

namespace blockdai {

// BP runs on each table times the corrections from its loops. Rows are padded to `kStride` floats,
// so that their loops have a fixed length; the padding of a table is zero.
template <size_t kStride>
class LoopMessages {
 public:
  static double memory(const FactorGraph& graph) {
    const double states = graph.cardinalities[0],
                 edges = graph.scopes.values.size() - graph.factor_count();
    return sizeof(Row) *
               (2 * edges * (states + 1) + std::min<double>(edges, graph.tables.size()) * states) +
           3 * sizeof(double) * states * graph.variable_count() + 16.0 * graph.factor_count();
  }

  explicit LoopMessages(const FactorGraph& graph)
      : graph_(graph),
        size_(graph.cardinalities[0]),
        edges_(graph.factor_count()),
        places_(graph.tables.size(), -1),
        beliefs_(fields()) {
    const LogRanges ranges(graph);
    Index count = 0;
    for (Index f = 0; f < graph.factor_count(); ++f) {
      if (graph.scopes[f].size() < 2) continue;
      edges_[f] = count++;
      log_constant_ += ranges.peak(f);
      if (places_[graph.row_of(f)] < 0) hold_table(f);
    }
    Row ones;
    ones.fill(1);
    messages_ = large_vector(size_t{2} * count, ones);
    corrections_ = large_vector(size_t{2} * count * size_, ones);
    for (Index v = 0; v < beliefs_.size(); ++v) to_probabilities<Logs>(beliefs_[v]);
  }

  // These two return the changes in their variables' beliefs. Only a factor that has no correction
  // may be updated by itself.
  double update_edge(Index f) {
    Matrix table;
    load_table(f, table);
    const Indices scope = graph_.scopes[f];
    const Row first = cavity(scope[0], {&message(f, 0)}),
              second = cavity(scope[1], {&message(f, 1)});
    Row onto_first{}, onto_second{};
    for (size_t s = 0; s < size_; ++s) {
      onto_first[s] = dot(table[s], second);
      for (size_t t = 0; t < kStride; ++t) onto_second[t] += first[s] * table[s][t];
    }
    return replace(scope[0], {&message(f, 0)}, onto_first) +
           replace(scope[1], {&message(f, 1)}, onto_second);
  }

  double update_loop(const ShortLoop& loop) {
    Ring ring;
    solve(loop, ring);
    double change = 0;
    for (int i = 0; i < loop.size; ++i)
      change += replace(ring.variables[i], {ring.ahead[i], ring.behind[i]}, ring.inflows[i]);
    for (int i = 0; i < loop.size; ++i) {
      // The way round the rest of the loop, over the two messages by which BP stands in for it.
      Matrix& rest = ring.rests[i];
      const Row &at_start = *ring.behind[i], &at_end = *ring.ahead[(i + 1) % loop.size];
      const float scale = at_start[0] * at_end[0] / rest[0][0];
      for (size_t t = 0; t < size_; ++t) {
        for (size_t s = 0; s < kStride; ++s) rest[t][s] *= scale / (at_start[s] * at_end[t]);
      }
      copy(rest.data(), !loop.sides[i].is_backward,
           correction(loop.sides[i].factor, loop.sides[i].is_second));
    }
    return change;
  }

  // The terms of Kikuchi's estimate of log Z: of an edge in no loop, of a loop with its share of
  // its edges, and the rest, which `read` returns along with the marginals.
  double log_z_of(Index f) {
    Matrix table;
    load_table(f, table);
    for (const bool slot : {false, true}) multiply(table, correction(f, slot));
    const Indices scope = graph_.scopes[f];
    const Row first = cavity(scope[0], {&message(f, 0)}),
              second = cavity(scope[1], {&message(f, 1)});
    double sum = 0;
    for (size_t s = 0; s < size_; ++s) sum += first[s] * dot(table[s], second);
    return std::log(sum / dot(first, message(f, 0)) / dot(second, message(f, 1)));
  }

  double log_z_of(const ShortLoop& loop, Flags uses) {
    Ring ring;
    solve(loop, ring);
    double ratio = dot(ring.outsides[0], ring.inflows[0]), log_z = 0;
    for (int i = 0; i < loop.size; ++i) {
      Row both = *ring.ahead[i];
      for (size_t s = 0; s < kStride; ++s) both[s] *= (*ring.behind[i])[s];
      ratio /= dot(ring.outsides[i], both);
      if (uses[loop.sides[i].factor] == 2 && loop.sides[i].is_second)
        log_z -= log_z_of(loop.sides[i].factor);
    }
    return log_z + std::log(ratio);
  }

  double read(Rows<double>& marginals) {
    beliefs_ = {};
    marginals = fields();
    double log_z = log_constant_;
    for (Index f = 0; f < graph_.factor_count(); ++f) {
      for (size_t axis = 0; graph_.scopes[f].size() == 2 && axis < 2; ++axis) {
        for (size_t s = 0; s < size_; ++s)
          marginals[graph_.scopes[f][axis]][s] += std::log(message(f, axis)[s]);
      }
    }
    for (Index v = 0; v < marginals.size(); ++v) {
      const double peak = total<LogMax>(marginals[v].data(), size_);
      to_probabilities<Logs>(marginals[v]);
      log_z += peak - std::log(total<LogMax>(marginals[v].data(), size_));
    }
    return log_z;
  }

 private:
  using Row = std::array<float, kStride>;
  using Matrix = std::array<Row, kStride>;

  // A loop by itself. Side i goes from variable i to the next.
  struct Ring {
    Index variables[4];
    Row *ahead[4], *behind[4];  // the messages into each variable from its two sides
    Row outsides[4];            // what the rest of the model says of it
    Row inflows[4];             // what the loop does, exactly
    Matrix rests[4];            // from the end of a side round to its start
  };

  Rows<double> fields() const {
    Rows<double> logs = Rows<double>::with_sizes(graph_.cardinalities);
    for (Index f = 0; f < graph_.factor_count(); ++f) {
      for (size_t s = 0; graph_.scopes[f].size() == 1 && s < size_; ++s)
        logs[graph_.scopes[f][0]][s] += graph_.log_entry(f, s);
    }
    return logs;
  }

  // With powers a row is held as its logs, and else as weights; either way its largest is 0 or 1.
  void hold_table(Index f) {
    places_[graph_.row_of(f)] = static_cast<Index>(tables_.size() / size_);
    const Span<const double> table = graph_.row(f);
    const double peak = graph_.to_log(total<LogMax>(table.data(), table.size()));
    for (size_t s = 0; s < size_; ++s) {
      Row& row = tables_.emplace_back();
      for (size_t t = 0; t < size_; ++t) {
        const double entry = std::max(-1e30, graph_.to_log(table[s * size_ + t]) - peak);
        row[t] = static_cast<float>(graph_.powers.empty() ? std::exp(entry) : entry);
      }
    }
  }

  void load_table(Index f, Matrix& table) const {
    const Row* const held = &tables_[places_[graph_.row_of(f)] * size_];
    std::copy_n(held, size_, table.data());
    if (graph_.powers.empty()) return;
    const auto power = static_cast<float>(graph_.power(f));
    float peak = 0;
    for (size_t s = 0; power < 0 && s < size_; ++s)
      peak = std::max(peak, power * *std::min_element(held[s].begin(), held[s].end()));
    for (size_t s = 0; s < size_; ++s) {
      for (size_t t = 0; t < kStride; ++t)
        table[s][t] = (t < size_) * quick_exp(power * table[s][t] - peak);
    }
  }

  Row& message(Index f, size_t axis) { return messages_[size_t{2} * edges_[f] + axis]; }
  Row* correction(Index f, bool slot) {
    return &corrections_[(size_t{2} * edges_[f] + slot) * size_];
  }

  static float dot(const Row& a, const Row& b) {
    float sums[4] = {};
    for (size_t s = 0; s < kStride; ++s) sums[s % 4] += a[s] * b[s];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
  }

  void multiply(Matrix& table, const Row* by) const {
    for (size_t s = 0; s < size_; ++s) {
      for (size_t t = 0; t < kStride; ++t) table[s][t] *= by[s][t];
    }
  }

  void copy(const Row* __restrict from, bool transposes, Row* __restrict to) const {
    for (size_t s = 0; s < size_; ++s) {
      to[s] = transposes ? Row{} : from[s];
      for (size_t t = 0; transposes && t < size_; ++t) to[s][t] = from[t][s];
    }
  }

  // Each row of `left`, through a variable with those weights, and then `right`.
  void chain(const Matrix& left, const Row& weights, const Matrix& right, Matrix& out) const {
    for (size_t s = 0; s < size_; ++s) {
      Row sum{};
      for (size_t middle = 0; middle < size_; ++middle) {
        const float weight = left[s][middle] * weights[middle];
        for (size_t t = 0; t < kStride; ++t) sum[t] += weight * right[middle][t];
      }
      out[s] = sum;
    }
  }

  // The belief of `v` without those messages.
  Row cavity(Index v, std::initializer_list<Row*> without) const {
    Row out{};
    for (size_t s = 0; s < size_; ++s) out[s] = static_cast<float>(beliefs_[v][s] + 1e-12);
    for (const Row* message : without) {
      for (size_t s = 0; s < kStride; ++s) out[s] /= (*message)[s];
    }
    const float scale = 1 / *std::max_element(out.begin(), out.end());
    for (float& weight : out) weight *= scale;
    return out;
  }

  // Scales one or two messages into `v` alike, so that their product is `inflow`.
  double replace(Index v, std::initializer_list<Row*> own, const Row& inflow) {
    Row ratio = inflow;
    for (const Row* message : own) {
      for (size_t s = 0; s < kStride; ++s) ratio[s] /= (*message)[s];
    }
    const Span<double> belief = beliefs_[v];
    double sum = 0, change = 0;
    for (size_t s = 0; s < size_; ++s) sum += belief[s] * ratio[s];
    const auto scale = static_cast<float>(1 / sum);
    for (size_t s = 0; s < kStride; ++s) ratio[s] = s < size_ ? ratio[s] * scale : 1;
    for (size_t s = 0; s < size_; ++s)
      change += std::abs(std::exchange(belief[s], belief[s] * ratio[s]) * (1 - ratio[s]));
    for (size_t s = 0; own.size() == 2 && s < kStride; ++s) ratio[s] = std::sqrt(ratio[s]);
    for (Row* message : own) {
      for (size_t s = 0; s < kStride; ++s) (*message)[s] *= ratio[s];
    }
    return change / 2;
  }

  void solve(const ShortLoop& loop, Ring& ring) {
    const int n = loop.size;
    Matrix tables[4], scratch;
    for (int i = 0; i < n; ++i) {
      const auto [f, is_backward, is_second] = loop.sides[i];
      const ShortLoop::Side before = loop.sides[(i + n - 1) % n];
      ring.variables[i] = graph_.scopes[f][is_backward];
      ring.ahead[i] = &message(f, is_backward);
      ring.behind[i] = &message(before.factor, !before.is_backward);
      ring.outsides[i] = cavity(ring.variables[i], {ring.ahead[i], ring.behind[i]});
      load_table(f, scratch);
      multiply(scratch, correction(f, !is_second));
      copy(scratch.data(), is_backward, tables[i].data());
    }
    for (int i = 0; i < n; ++i) {
      const int a = (i + 1) % n, b = (i + 2) % n, c = (i + 3) % n;
      chain(tables[a], ring.outsides[b], tables[b], n == 3 ? ring.rests[i] : scratch);
      if (n == 4) chain(scratch, ring.outsides[c], tables[c], ring.rests[i]);
      copy(tables[i].data(), true, scratch.data());
      Row inflow{};
      for (size_t t = 0; t < size_; ++t) {
        for (size_t s = 0; s < kStride; ++s)
          inflow[s] += ring.outsides[a][t] * scratch[t][s] * ring.rests[i][t][s];
      }
      ring.inflows[i] = inflow;
    }
  }

  const FactorGraph& graph_;
  size_t size_;
  std::vector<Index> edges_,
      places_;  // of each pairwise factor among those; of each row in tables_
  Rows<double> beliefs_;
  std::vector<Row> tables_, messages_, corrections_;
  double log_constant_ = 0;
};

}  // namespace blockdai
