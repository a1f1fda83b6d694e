// The rows of a compact model in a semiring's arithmetic, each held once, and a band by its few
// values.
#pragma once

#include "model/compact_model.h"
#include "tables/bands.h"

namespace blockdai {

// The band of factor f, if it is a square table over two variables that has one.
inline std::optional<Band> band_of(const CompactModel& model, Index f) {
  const Indices scope = model.stored.scopes[f];
  if (scope.size() != 2 || model.form(f) != Form::kTable) return std::nullopt;
  const Index size = model.stored.cardinalities[scope[0]];
  return size > 2 && size == model.stored.cardinalities[scope[1]] ? Band::of(model.row(f), size)
                                                                  : std::nullopt;
}

// The multiplications of a sweep over plain tables, over those with bands. Rules are left out.
double gain_from_bands(const CompactModel& model);

// It leaves out the tables over fewer than two variables. Each factor is divided by its largest
// entry, so that no weight is above 1.
template <class Semiring>
class SharedTables {
 public:
  // `model` must outlive it. Throws ImpossibleEvidenceError if a table is all zeros.
  explicit SharedTables(const CompactModel& model)
      : model_(model), rows_(model.stored.tables.size()) {
    for (Index f = 0; f < model.stored.factor_count(); ++f) {
      if (model.form(f) == Form::kTable && model.stored.scopes[f].size() < 2) continue;
      Row& row = rows_[model.row_of(f)];
      if (row.place == kUnread) read(f, row);
      if (row.high == Logs::zero && model.power(f) != 0) throw ImpossibleEvidenceError();
      log_scale += peak(f);
      widest = std::max(widest, std::abs(model.power(f)) * (row.high - row.low));
    }
  }

  // Factor f's entries, or its band's values. They may lie in `scratch`.
  const double* values(Index f, std::vector<double>& scratch) const {
    const Row& row = rows_[model_.row_of(f)];
    const double* stored = values_.data() + row.place;
    if (model_.powers.empty()) return stored;
    const double power = model_.power(f), top = peak(f);
    scratch.resize(row.size);
    for (size_t i = 0; i < row.size; ++i)
      scratch[i] = power == 0 ? Semiring::one : Semiring::from_log(power * stored[i] - top);
    return scratch.data();
  }

  // The message through factor f, a table over two variables, onto one of its axes.
  void send(Index f, bool onto_first, const double* __restrict in, double* __restrict out,
            std::vector<double> (&scratch)[2]) const {
    const double* __restrict table = values(f, scratch[0]);
    if (const std::optional<Band>& band = rows_[model_.row_of(f)].band) {
      scratch[1].resize(2 * band->size + 2);
      return band->template send<Semiring>(table, onto_first, in, out, scratch[1].data());
    }
    const Indices scope = model_.stored.scopes[f];
    const size_t rows = model_.stored.cardinalities[scope[0]],
                 columns = model_.stored.cardinalities[scope[1]];
    scratch[1].resize(columns);
    double* __restrict terms = scratch[1].data();
    if (!onto_first) std::fill_n(out, columns, Semiring::zero);
    for (size_t i = 0; i < rows; ++i, table += columns) {
      if (onto_first) {
        for (size_t j = 0; j < columns; ++j) terms[j] = Semiring::times(table[j], in[j]);
        out[i] = total<Semiring>(terms, columns);
      } else {
        for (size_t j = 0; j < columns; ++j)
          out[j] = Semiring::plus(out[j], Semiring::times(table[j], in[i]));
      }
    }
  }

  double log_scale = 0;  // what was divided out of all factors
  double widest = 0;     // the largest log range of a factor, zeros aside

 private:
  static constexpr size_t kUnread = ~size_t{0};
  struct Row {
    size_t place = kUnread, size = 0;
    double low = kInfinity, high = Logs::zero;  // of its logs
    std::optional<Band> band;
  };

  double peak(Index f) const {
    const Row& row = rows_[model_.row_of(f)];
    const double power = model_.power(f);
    return power == 0 ? 0 : power * (power > 0 ? row.high : row.low);
  }

  // Under powers the row stays in logs.
  void read(Index f, Row& row) {
    const Span<const double> stored = model_.row(f);
    const bool is_noisy = model_.form(f) >= Form::kNoisyMax;
    const auto add = [&](size_t i) {
      const double value =
          values_.emplace_back(is_noisy ? std::log(stored[i]) : model_.to_log(stored[i]));
      row.high = std::max(row.high, value);
      if (value > Logs::zero) row.low = std::min(row.low, value);
    };
    row.place = values_.size();
    if ((row.band = band_of(model_, f))) {
      row.band->for_each_value(add);
    } else {
      for (size_t i = 0; i < stored.size(); ++i) add(i);
    }
    row.size = values_.size() - row.place;
    if (is_noisy || stored.empty()) row.low = row.high = 0;
    for (size_t i = row.place; model_.powers.empty() && i < values_.size(); ++i)
      values_[i] = Semiring::from_log(values_[i] - row.high);
  }

  const CompactModel& model_;
  std::vector<Row> rows_;
  std::vector<double> values_;
};

}  // namespace blockdai
