// A model's factors over several variables in a semiring's arithmetic, with a shared row held once.
#pragma once

#include <optional>

#include "model/factor_graph.h"
#include "tables/bands.h"
#include "tables/matrix_vector.h"
#include "tables/rounding.h"
#include "tables/semiring.h"
#include "tables/sparse.h"

namespace blockdai {

// The band of factor f, if it is a square table over two variables that has one.
std::optional<Band> band_of(const FactorGraph& graph, Index f);

// For each stored row of a factor over several variables, about the multiplications of its
// messages, with any band or zeros made use of.
std::vector<double> costs_of_rows(const FactorGraph& graph);

// The multiplications of a sweep over plain tables, over those. Rules are left out.
double gain_from_structure(const FactorGraph& graph);

// Whether to hold the tables that only one factor uses, or to scale them again for each use.
enum class OwnTables { kHeld, kScaledOnUse };

// Each factor is divided by its largest entry, so that no weight is above 1. For maxima of logs it
// loses only its common offset, so that no entry is rounded beside a larger one.
template <class Semiring>
class ScaledTables {
  struct Row;

 public:
  using Scratch = std::vector<double>;

  // `graph` must outlive it. Throws ImpossibleEvidenceError if a table is all zeros.
  explicit ScaledTables(const FactorGraph& graph, OwnTables own = OwnTables::kHeld)
      : graph_(graph), slots_(large_vector<Index>(graph.tables.size(), kUnseen)) {
    Scratch scratch;
    double sum = 0, last_scale = 0;
    Index last_row = -1;
    for (Index f = 0; f < graph.factor_count(); ++f) {
      if (graph.scopes[f].size() < 2 && graph.is_table(f)) continue;
      const Index r = graph.row_of(f);
      if (r != last_row || !graph.powers.empty() || slots_[r] < 0) {
        const bool is_new = slots_[r] == kUnseen;
        if (is_new && own == OwnTables::kScaledOnUse && graph.is_table(f)) {
          slots_[r] = kNotHeld;
          last_scale = load(f, scratch);
        } else {
          if (scratch.size() > kLargestToTranspose) scratch = Scratch();
          if (slots_[r] < 0) slots_[r] = hold(f);
          last_scale = note_use(f, rows_[slots_[r]]);
        }
      }
      last_row = r;
      sum += last_scale;
    }
    log_scale = sum;
  }

  // Factor f's entries, which may lie in `scratch`. A clause is given as a noisy rule.
  const double* values(Index f, Scratch& scratch) const {
    if (const Row* row = held(f)) return raised(f, *row, row->place, row->size, scratch);
    load(f, scratch);
    return scratch.data();
  }

  // Null unless factor f is a held table that is mostly zeros.
  const SparseTable* sparse(Index f) const {
    const Row* row = held(f);
    return row && row->sparse ? &*row->sparse : nullptr;
  }

  // The message through factor f, a table over two variables, onto one of its axes. `in` and `out`
  // have those sizes, which may be constants.
  template <class InSize, class OutSize>
  void send(Index f, bool onto_first, const double* in, InSize in_size, double* out,
            OutSize out_size, Scratch (&scratch)[2]) const {
    const Row* row = held(f);
    if (std::is_integral_v<InSize> && row && row->sparse)
      return row->sparse->template send<Semiring>(onto_first, in, out);
    if (std::is_integral_v<InSize> && row && row->band) {
      scratch[1].resize(2 * row->band->size + 2);
      return row->band->template send<Semiring>(
          raised(f, *row, row->band_place, row->band_size, scratch[0]), onto_first, in, out,
          scratch[1].data());
    }
    if constexpr (std::is_integral_v<InSize>) {
      if (onto_first && in_size * out_size > kLargestToTranspose) {
        const double* table = values(f, scratch[0]);
        for (size_t s = 0; s < out_size; ++s, table += in_size) {
          scratch[1].assign(table, table + in_size);
          multiply<Semiring>(scratch[1].data(), in, in_size);
          out[s] = total<Semiring>(scratch[1].data(), in_size);
        }
        return;
      }
    }
    const double* matrix = row && graph_.powers.empty()
                               ? &values_[onto_first ? row->transposed : row->place]
                               : made_matrix(f, onto_first, scratch);
    vector_matrix<Semiring>(in, in_size, matrix, out, out_size);
  }

  // The entries of such a table along one axis, for each state of the other variable.
  struct Slices {
    template <class Size>
    void get(Index state, double* out, Size size) const {
      const double* __restrict from = table + state * across;
      for (size_t s = 0; s < size; ++s) out[s] = from[s * along];
      if (logs) owner.raise(factor, *logs, out, size, out);
    }
    const ScaledTables& owner;
    Index factor;
    const Row* logs;  // set if the entries are still to be raised to the factor's power
    const double* table;
    size_t along, across;
  };
  Slices slices(Index f, bool along_first, size_t columns, Scratch& scratch) const {
    const Row* row = held(f);
    return {*this,
            f,
            graph_.powers.empty() ? nullptr : row,
            row ? &values_[row->place] : values(f, scratch),
            along_first ? columns : 1,
            along_first ? 1 : columns};
  }

  double log_scale = 0;  // what was divided out of all factors
  double widest = 0;     // the largest log range of a held factor, zeros aside

 private:
  static constexpr bool kKeepsSmallLogs = std::is_same_v<Semiring, LogMax>;
  static constexpr Index kUnseen = -2, kNotHeld = -1;
  static constexpr size_t kLargestToTranspose = 1 << 20;  // beyond it, a second copy costs too much

  // In a model with powers a row is held as its logs, and else in the semiring's arithmetic.
  struct Row {
    size_t place, size;
    size_t transposed = 0, band_place = 0, band_size = 0;
    double low = kInfinity, high = Logs::zero;  // of its finite logs
    std::optional<Band> band;
    std::optional<SparseTable> sparse;
  };

  const Row* held(Index f) const {
    const Index slot = slots_[graph_.row_of(f)];
    return slot < 0 ? nullptr : &rows_[slot];
  }

  static double log_divisor(const Row& row, double power) {
    if (power == 0) return 0;
    return power * (kKeepsSmallLogs ? std::clamp(0.0, row.low, row.high)
                    : power > 0     ? row.high
                                    : row.low);
  }

  void raise(Index f, const Row& row, const double* logs, size_t count, double* out) const {
    const double power = graph_.power(f), divisor = log_divisor(row, power);
    for (size_t i = 0; i < count; ++i)
      out[i] = power == 0 ? Semiring::one : Semiring::from_log(power * logs[i] - divisor);
  }

  const double* raised(Index f, const Row& row, size_t place, size_t count,
                       Scratch& scratch) const {
    if (graph_.powers.empty()) return values_.data() + place;
    scratch.resize(count);
    raise(f, row, values_.data() + place, count, scratch.data());
    return scratch.data();
  }

  __attribute__((noinline)) const double* made_matrix(Index f, bool transposes,
                                                      Scratch (&scratch)[2]) const {
    const double* table = values(f, scratch[0]);
    if (!transposes) return table;
    const size_t size = graph_.table_size(f), columns = graph_.cardinalities[graph_.scopes[f][1]];
    scratch[1].resize(size);
    transpose(table, size / columns, columns, scratch[1].data());
    return scratch[1].data();
  }

  // Returns the log of what factor f is divided by.
  double note_use(Index f, const Row& row) {
    if (row.high == Logs::zero && graph_.power(f) != 0) throw ImpossibleEvidenceError();
    widest = std::max(widest, std::abs(graph_.power(f)) * (row.high - row.low));
    return log_divisor(row, graph_.power(f));
  }

  __attribute__((noinline)) double load(Index f, Scratch& table) const {
    table.resize(graph_.table_size(f));
    if (!kKeepsSmallLogs) return load_table<Semiring>(graph_, f, table.data());
    graph_.log_table(f, table.data());
    return remove_common_offset(table);
  }

  void append_logs(Index f) {
    const Form form = graph_.form(f);
    if (form == Form::kClause) {
      const auto certain = [&](bool level) {
        values_.insert(values_.end(), {level ? Logs::zero : 0, level ? 0 : Logs::zero});
      };
      for (const double falsified : graph_.row(f)) {
        for (const int state : {0, 1}) certain(state != falsified);
      }
      return certain(false);
    }
    if (form == Form::kParity) return;
    for (const double entry : graph_.row(f))
      values_.push_back(Rule::is_noisy(form) ? std::log(entry) : graph_.to_log(entry));
  }

  Index hold(Index f) {
    Row& row = rows_.emplace_back(Row{.place = values_.size()});
    if (graph_.table_size(f) > kLargestToTranspose)
      values_.reserve(row.place + graph_.table_size(f) * 9 / 8);
    append_logs(f);
    row.size = values_.size() - row.place;
    for (size_t i = row.place; i < values_.size(); ++i) {
      row.high = std::max(row.high, values_[i]);
      if (values_[i] > Logs::zero) row.low = std::min(row.low, values_[i]);
    }
    row.low = std::min(row.low, row.high);
    if (!graph_.is_table(f) && graph_.form(f) != Form::kCount) row.low = row.high = 0;
    for (size_t i = row.place; graph_.powers.empty() && i < values_.size(); ++i)
      values_[i] = Semiring::from_log(values_[i] - log_divisor(row, 1));
    if (!Semiring::is_log && graph_.powers.empty() && graph_.is_table(f))
      graph_.scaled_table(f, &values_[row.place]);  // to the last bit as a table that is not held

    const Span<const double> table(values_.data() + row.place, graph_.table_size(f));
    if (graph_.powers.empty() && !table.empty() &&
        SparseTable::suits(row.size - std::ranges::count(table, Semiring::zero), row.size))
      row.sparse.emplace(graph_.scopes[f], graph_.cardinalities, table, Semiring::zero);

    const auto repeat = [&](size_t entry) { values_.push_back(+values_[row.place + entry]); };
    if ((row.band = band_of(graph_, f))) {
      row.band_place = values_.size();
      row.band->for_each_value(repeat);
      row.band_size = values_.size() - row.band_place;
    }
    if (graph_.powers.empty() && graph_.is_table(f) && graph_.scopes[f].size() == 2 &&
        row.size <= kLargestToTranspose) {
      const size_t columns = graph_.cardinalities[graph_.scopes[f][1]];
      values_.resize((row.transposed = values_.size()) + row.size);
      transpose(&values_[row.place], row.size / columns, columns, &values_[row.transposed]);
    }
    return static_cast<Index>(rows_.size() - 1);
  }

  const FactorGraph& graph_;
  std::vector<Index> slots_;  // of each stored row, in rows_
  std::vector<Row> rows_;
  std::vector<double> values_;
};

}  // namespace blockdai
