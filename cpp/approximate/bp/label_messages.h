// The messages of BP on labels, as a kernel of the driver. A message is one short vector.
//
// The two ends of an edge are updated in turn, so the edge needs room for one message only. An
// update reads what the other end left there, and replaces it by its own.
#pragma once

#include "approximate/bp/label_plan.h"
#include "approximate/bp/sweeps.h"
#include "support/lanes.h"
#include "support/short_vector.h"
#include "tables/matrix_vector.h"

namespace blockdai {

// Entries beyond the labels are 0 in the fields, and so in all beliefs and cavities.
template <class Vector>
class LabelMessages {
  using Real = typename Vector::Real;

 public:
  LabelMessages(const FactorGraph& graph, const LabelModel& model, const LabelPlan& plan,
                bool is_damped, int threads)
      : graph_(graph),
        plan_(plan),
        labels_(model.labels),
        is_potts_(model.is_potts),
        messages_(filled(model.edges, 1)),
        sent_(filled(is_damped ? plan.slots.size() : 0, 0)),
        fields_(filled(graph.variable_count(), -1)),
        beliefs_(filled(graph.variable_count(), -1)),
        products_(threads, std::vector<Vector>(model.most_edges + kPadding)) {
    load_tables(model);
  }

  // False if some variable's own factors conflict by more than a Real holds.
  bool load_fields() {
    return vectorised([&] {
      double product = 1;  // of what weights were divided by, and is not yet in log_scale_
      for (Index f = 0; f < graph_.factor_count(); ++f) {
        if (graph_.scopes[f].size() != 1) continue;
        Vector own(0), &field = fields_[graph_.scopes[f][0]];
        if (!load_own_factor(f, own, product)) return false;
        if (field[0] >= 0) {
          own = own * field;
          const Real scale = own.over_sum(1)[0];
          if (!(scale < kSteepest)) return false;
          own = own * Vector(scale);
          multiply_up(product, 1 / double{scale}, log_scale_);
        }
        field = own;
      }
      log_scale_ += std::log(product);
      Vector flat(0);
      for (size_t s = 0; s < labels_; ++s) flat.set(s, 1);
      for (Index v = 0; v < graph_.variable_count(); ++v) {
        if (fields_[v][0] < 0) fields_[v] = flat;
      }
      return true;
    });
  }

  void resume(const std::vector<double>& earlier) {
    for (size_t i = 0; i < earlier.size(); ++i)
      messages_[i / labels_].set(i % labels_, static_cast<Real>(earlier[i]));
  }
  std::vector<double> release_messages() {
    sent_ = fields_ = std::vector<Vector>();
    std::vector<double> values = large_vector<double>(messages_.size() * labels_);
    double* out = values.data();
    for (const Vector& message : messages_) {
      for (size_t s = 0; s < labels_; ++s) *out++ = message[s];
    }
    return values;
  }

  double update(Index begin, Index end, double damping, int thread) {
    return with_kind_of_table([&](auto is_potts) {
      return sent_.empty() ? visit_chunks<is_potts, kPlain>(begin, end, 0, thread, nullptr)
                           : visit_chunks<is_potts, kDamped>(begin, end, damping, thread, nullptr);
    });
  }
  void shape(Answer& answer) {
    beliefs_ = std::vector<Vector>();
    answer.shape_like(graph_, {});
  }
  // One more sweep. Each end of an edge accounts for half of the edge's term in the Bethe estimate.
  double read(Index begin, Index end, Answer& answer, int thread) {
    return with_kind_of_table([&](auto is_potts) {
      return visit_chunks<is_potts, kReading>(begin, end, 0, thread,
                                              answer.marginals.values.data());
    });
  }
  void finish(Answer& answer) const { answer.add_to_log_z(log_scale_); }

 private:
  enum Pass { kPlain, kDamped, kReading };
  static constexpr size_t kPadding = 16;  // keeps two threads off one cache line
  static constexpr Real kSteepest = 1e6;

  static std::vector<Vector> filled(size_t count, Real value) {
    std::vector<Vector> vectors;
    reserve_large(vectors, count);
    vectors.resize(count);
    std::ranges::fill(vectors, Vector(value));
    return vectors;
  }

  // A log takes longer than all else here, so numbers are multiplied up while a double holds them.
  static void multiply_up(double& product, double number, double& log_sum) {
    constexpr double kSafe = 1e100;
    if (!(number > 1 / kSafe && number < kSafe)) {
      log_sum += std::log(number);
    } else if (product *= number; !(product > 1 / kSafe && product < kSafe)) {
      log_sum += std::log(std::exchange(product, 1));
    }
  }

  // Sets `own` to the table over its largest entry. What is possible stays above zero.
  bool load_own_factor(Index f, Vector& own, double& product) {
    constexpr Real kLeast = std::numeric_limits<Real>::min();
    const double* const table = graph_.row(f).data();
    const bool is_log = graph_.is_log;
    Real entries[Vector::kSize] = {};
    double peak = table[0];
    for (size_t s = 1; s < labels_; ++s) peak = std::max(peak, table[s]);
    if (peak == graph_.zero() || graph_.power(f) != 1) return false;
    is_log ? void(log_scale_ += peak) : multiply_up(product, peak, log_scale_);
    for (size_t s = 0; s < labels_; ++s)
      entries[s] = static_cast<Real>(is_log ? std::max(table[s] - peak, -1e4) : table[s] / peak);
    if constexpr (std::is_same_v<Real, float>) {
      for (size_t s = 0; is_log && s < Vector::kSize; ++s) entries[s] = quick_exp(entries[s]);
    } else {
      for (size_t s = 0; is_log && s < labels_; ++s) entries[s] = std::exp(entries[s]);
    }
    for (size_t s = 0; s < labels_; ++s)
      own.set(s, table[s] == graph_.zero() ? 0 : std::max(entries[s], kLeast));
    return true;
  }

  void load_tables(const LabelModel& model) {
    std::vector<double> table(labels_ * labels_);
    double log_scale = 0;
    table_of_edges_.reserve(model.tables > 1 ? model.edges : 0);
    for (Index f = 0, last = -1, count = 0; f < graph_.factor_count(); ++f) {
      if (graph_.scopes[f].size() != 2) continue;
      if (begins_table(graph_, f, std::exchange(last, f))) {
        ++count;
        log_scale = is_potts_ ? add_potts_table(f) : add_table(f, table);
      }
      log_scale_ += log_scale;
      if (model.tables > 1) table_of_edges_.push_back(count - 1);
    }
  }

  // Both return the log of what they divide the table by.
  double add_potts_table(Index f) {
    const double apart = graph_.log_entry(f, 1);
    gains_.push_back(static_cast<Real>(std::expm1(graph_.log_entry(f, 0) - apart)));
    return apart;
  }
  double add_table(Index f, std::vector<double>& table) {
    const double log_scale = graph_.scaled_table(f, table.data());
    for (const bool is_from_second : {false, true}) {
      for (size_t from = 0; from < labels_; ++from) {
        Vector& row = rows_.emplace_back(0);
        for (size_t to = 0; to < labels_; ++to)
          row.set(to, table[is_from_second ? to * labels_ + from : from * labels_ + to]);
      }
    }
    return log_scale;
  }

  template <class Work>
  double with_kind_of_table(Work work) const {
    return vectorised([&] { return is_potts_ ? work(std::true_type()) : work(std::false_type()); });
  }

  // Returns the largest change in a belief, or when reading, the terms of log Z.
  template <bool kIsPotts, Pass kPass>
  double visit_chunks(Index begin, Index end, double damping, int thread, double* marginals) {
    const std::uint32_t *const first_slots = plan_.first_slots.data(),
                               *const tables =
                                   table_of_edges_.empty() ? nullptr : table_of_edges_.data();
    Vector* const messages = messages_.data();
    Vector change(0);
    double log_z = 0, product = 1;
    const auto visit = [&](Index v, auto degree, Vector* before) {
      const std::uint32_t* const slots = &plan_.slots[first_slots[v]];
      Vector belief = fields_[v], after(1);
      for (size_t l = 0; l < degree; ++l) {
        before[l] = belief;
        belief = belief * messages[slots[l] / 2];
      }
      double term = 1;  // the square of the variable's share of Z
      Real inverse = 1;
      if constexpr (kPass == kReading) {
        inverse = belief.over_sum(1)[0];
        term = 1 / (double{inverse} * inverse);
        read_marginal(v, slots, degree, marginals + v * labels_);
      } else {
        belief = belief * belief.over_sum(1);
        change = change.at_least(belief - beliefs_[v]).at_least(beliefs_[v] - belief);
        beliefs_[v] = belief;
      }
      for (size_t l = degree; l-- > 0;) {
        Vector& message = messages[slots[l] / 2];
        const Vector cavity = before[l] * after;
        const size_t table = tables ? tables[slots[l] / 2] : 0;
        after = after * message;
        Vector fresh;
        if constexpr (kIsPotts) {
          fresh = Vector(1) + cavity * cavity.over_sum(gains_[table]);
        } else {
          fresh =
              through(&rows_[(2 * table + slots[l] % 2) * labels_], cavity) * cavity.over_sum(1);
        }
        if constexpr (kPass == kReading) term *= inverse / double{cavity.over_sum(1)[0]};
        if constexpr (kPass == kDamped) {
          Vector& last = sent_[first_slots[v] + l];
          if (last[0] > 0) fresh = fresh + (last - fresh) * Vector(static_cast<Real>(damping));
          last = fresh;
        }
        message = fresh;
      }
      if constexpr (kPass == kReading) multiply_up(product, term, log_z);
    };
    for (Index p = begin; p < end; ++p) {
      const Index first = plan_.phases.values[p] * LabelPlan::kChunk,
                  stop = std::min(graph_.variable_count(), first + LabelPlan::kChunk);
      for (Index i = first; i < stop; ++i) {
        // With the degree of a plane or of a volume as a constant, the products stay in registers.
        const Index v = first + plan_.order[i];
        const size_t degree = first_slots[v + 1] - first_slots[v];
        Vector few[6];
        if (kPass == kPlain && degree == 4) {
          visit(v, FixedSize<4>(), few);
        } else if (kPass == kPlain && degree == 6) {
          visit(v, FixedSize<6>(), few);
        } else {
          visit(v, degree, products_[thread].data());
        }
      }
    }
    if constexpr (kPass == kReading) return (log_z + std::log(product)) / 2;
    double largest = 0;
    for (size_t s = 0; s < labels_; ++s) largest = std::max<double>(largest, change[s]);
    return largest;
  }

  Vector through(const Vector* rows, const Vector& cavity) const {
    Vector sums[2] = {Vector(0), Vector(0)};  // two, so that each waits less for the last term
#pragma GCC unroll 16
    for (size_t s = 0; s < Vector::kSize; ++s) {
      if (s < labels_) sums[s % 2] = sums[s % 2] + rows[s] * Vector(cavity[s]);
    }
    return sums[0] + sums[1];
  }

  // In doubles, so that it sums to 1 and no faint label is lost.
  void read_marginal(Index v, const std::uint32_t* slots, size_t degree, double* out) const {
    Vector heard(1);
    for (size_t l = 0; l < degree; ++l) heard = heard * messages_[slots[l] / 2];
    double sum = 0;
    for (size_t s = 0; s < labels_; ++s) sum += out[s] = double{fields_[v][s]} * heard[s];
    const double scale = 1 / sum;
    for (size_t s = 0; s < labels_; ++s) out[s] *= scale;
  }

  const FactorGraph& graph_;
  const LabelPlan& plan_;
  const size_t labels_;
  const bool is_potts_;
  std::vector<Vector> messages_;  // of each edge
  std::vector<Vector> sent_;      // last from each slot, if that is needed for damping
  std::vector<Vector> fields_, beliefs_;
  std::vector<std::vector<Vector>> products_;  // a thread's: of the field and the first messages

  std::vector<std::uint32_t> table_of_edges_;  // empty if there is one table
  std::vector<Real> gains_;   // of each Potts table: its diagonal over the rest, less 1
  std::vector<Vector> rows_;  // of each other table, and then of its transpose
  double log_scale_ = 0;
};

}  // namespace blockdai
