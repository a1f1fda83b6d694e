#include "logic/gauss_jordan.h"

#include <bit>

namespace blockdai {

GaussJordan::GaussJordan(const Formula& formula, double max_bytes) {
  std::vector<Index> columns(formula.boolean_count(), -1);
  for (const Literal literal : formula.parities.values) {
    if (Index& column = columns[boolean_of(literal)]; column < 0) {
      column = static_cast<Index>(booleans_.size());
      booleans_.push_back(boolean_of(literal));
    }
  }
  words_ = booleans_.size() / 64 + 1;
  if (1.0 * sizeof(Word) * words_ * formula.parities.size() > max_bytes) return;
  matrix_.resize(words_ * formula.parities.size());
  pivots_.assign(formula.parities.size(), -1);
  for (Index r = 0; r < formula.parities.size(); ++r) {
    for (const Literal literal : formula.parities[r]) {
      flip(row(r), columns[boolean_of(literal)]);
      if (literal % 2) flip(row(r), static_cast<Index>(booleans_.size()));
    }
  }
}

size_t GaussJordan::move_pivot(size_t r) {
  const Word* own = row(r);
  size_t w = 0, changed = 0;
  while (w < words_ && !(own[w] & open_[w])) ++w;
  if (w == words_) return 0;
  const Index pivot = pivots_[r] = static_cast<Index>(64 * w + std::countr_zero(own[w] & open_[w]));
  for (size_t other = 0; other < pivots_.size(); ++other) {
    Word* __restrict bits = row(other);
    if (other == r || !has(bits, pivot)) continue;
    for (size_t i = 0; i < words_; ++i) bits[i] ^= own[i];
    changed += words_;
  }
  return changed + pivots_.size();
}

// Adds a clause if the row has one open Boolean, or none and the wrong parity.
void GaussJordan::explain(size_t r) {
  const Word* bits = row(r);
  int open = 0;
  Word ones = 0;
  for (size_t w = 0; w < words_; ++w) {
    const Word free = bits[w] & open_[w];
    if ((open += (free != 0) + ((free & (free - 1)) != 0)) > 1) return;
    ones ^= bits[w] & ones_[w];
  }
  const bool is_odd = std::popcount(ones) % 2;
  if (open == 0 && !is_odd) return;
  if (open == 1) clauses_.values.push_back(literal_of(booleans_[pivots_[r]], is_odd));
  for (size_t w = 0; w < words_; ++w) {
    for (Word set = bits[w] & ~open_[w]; set; set &= set - 1) {
      const auto column = static_cast<Index>(64 * w + std::countr_zero(set));
      if (column < std::ssize(booleans_))
        clauses_.values.push_back(literal_of(booleans_[column], !has(ones_.data(), column)));
    }
  }
  clauses_.end_row();
}

const Rows<Literal>& GaussJordan::implications(Span<const std::int8_t> values,
                                               std::uint64_t& reads) {
  open_.assign(words_, 0);
  ones_.assign(words_, 0);
  for (Index column = 0; column < std::ssize(booleans_); ++column) {
    const int value = values[literal_of(booleans_[column], true)];
    open_[column / 64] |= Word{value == 0} << column % 64;
    ones_[column / 64] |= Word{value > 0} << column % 64;
  }
  flip(ones_.data(), static_cast<Index>(booleans_.size()));
  for (size_t r = 0; r < pivots_.size(); ++r) {
    if (pivots_[r] >= 0 && has(open_.data(), pivots_[r])) continue;
    reads += move_pivot(r) / 4;
  }
  clauses_.truncate(0);
  for (size_t r = 0; r < pivots_.size(); ++r) explain(r);
  reads += booleans_.size() + matrix_.size() / 2;
  return clauses_;
}

}  // namespace blockdai
