#include "approximate/sampling/forward.h"

#include <numeric>
#include "support/simd.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

// The child is a function of what each parent, and the leak, draws.
void draw_through_rule(const Rule& rule, Index child, const Columns& columns, Random& random) {
  const Span<Index> states = columns[child];
  const bool is_parity = rule.form == Form::kParity;
  const double* chances = rule.row.data();
  const auto draw = [&](const double* row) {
    return static_cast<Index>(random.choose(row, rule.levels));
  };
  for (Index& state : states)
    state = is_parity ? rule.parity() : draw(rule.row.end() - rule.levels);
  for (const Index parent : rule.scope) {
    if (parent == child) continue;
    for (size_t i = 0; i < states.size(); ++i) {
      const Index given = columns[parent][i];
      states[i] = rule.combine(states[i], is_parity ? given : draw(chances + given * rule.levels));
    }
    if (!is_parity) chances += rule.cardinalities[parent] * rule.levels;
  }
}

}  // namespace

void find_rows(Indices parents, Indices cardinalities, const Columns& columns, Span<Index> rows) {
  vectorised([&] {
    Index* const __restrict out = rows.data();
    const size_t count = rows.size();
    std::fill_n(out, count, 0);
    for (const Index v : parents) {
      const Index* const __restrict states = columns[v].data(), size = cardinalities[v];
      for (size_t i = 0; i < count; ++i) out[i] = out[i] * size + states[i];
    }
  });
}

RowSampler::RowSampler(std::vector<double> weights, Index size)
    : size_(size), cumulative_(std::move(weights)) {
  bool has_choice = false;
  for (double* row = cumulative_.data(); row != cumulative_.data() + cumulative_.size();
       row += size) {
    has_choice = has_choice || std::count(row, row + size, 0.0) < size - 1;
    std::partial_sum(row, row + size, row);
    for (Index s = 0; s < size && row[size - 1] > 0; ++s) row[s] /= row[size - 1];
    certain_.push_back(static_cast<Index>(std::count(row, row + size - 1, 0.0)));
  }
  has_choice ? void(certain_ = {}) : void(cumulative_ = {});
}

void RowSampler::draw(Indices rows, Random& random, Index* __restrict states) const {
  if (is_certain()) {
    for (size_t i = 0; i < rows.size(); ++i) states[i] = certain_[rows[i]];
    return;
  }
  Random local = random;  // stays in a register
  for (size_t i = 0; i < rows.size(); ++i) {
    const double *const row = &cumulative_[size_t{1} * rows[i] * size_], target = local.uniform();
    Index state = row[0] <= target;
    for (Index s = 1; s + 1 < size_; ++s) state += row[s] <= target;
    states[i] = state;
  }
  random = local;
}

void draw_forward(const FactorGraph& graph, const Ancestry& ancestry, Flags is_drawn,
                  std::uint64_t seed, const Columns& columns, const Deadline& deadline) {
  Random random(seed);
  Pacer pacer(deadline);
  std::vector<Index> rows(columns[0].size()), scope;
  RowSampler sampler;
  std::pair<Index, std::ptrdiff_t> held{-1,
                                        0};  // its stored row and axis, which a chain's steps share
  for (size_t i = ancestry.leaves_first.size(); i-- > 0;) {
    const Index v = ancestry.leaves_first[i], f = ancestry.conditional_of(v);
    if (is_drawn[v]) continue;
    pacer.did(4 * (1 + rows.size()) * graph.scopes[f].size());
    if (!graph.is_table(f)) {
      draw_through_rule(graph.rule(f), v, columns, random);
      continue;
    }
    scope.assign(graph.scopes[f].begin(), graph.scopes[f].end());
    const auto child = std::find(scope.begin(), scope.end(), v);
    std::rotate(child, child + 1, scope.end());
    if (const std::pair own(graph.row_of(f), child - scope.begin());
        own != std::exchange(held, own)) {
      const Span<const double> table = graph.row(f);
      std::vector<double> weights(table.size());
      walk(scope, graph.scopes[f], graph.cardinalities, [&](size_t to, size_t from) {
        weights[to] = graph.is_log ? std::exp(table[from]) : table[from];
      });
      sampler = {std::move(weights), graph.cardinalities[v]};
    }
    find_rows({scope.data(), scope.size() - 1}, graph.cardinalities, columns, rows);
    sampler.draw(rows, random, columns[v].data());
  }
}

}  // namespace blockdai
