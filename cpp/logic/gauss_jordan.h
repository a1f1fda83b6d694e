// Propagation of parity checks by Gauss-Jordan elimination, which finds all that they imply
// together (Han and Jiang, 2012). Clause learning alone takes exponential time on them. Each row
// keeps a pivot that no other row has, and moves it when that Boolean is set. Any such basis is
// valid, so nothing is undone on backtracking.
#pragma once

#include "logic/formula.h"

namespace blockdai {

class GaussJordan {
 public:
  // The matrix is dense, so it takes no checks at all if that would exceed `max_bytes`.
  GaussJordan(const Formula& formula, double max_bytes);

  // `values` has 1, -1 or 0 for each literal that is true, false or open. Returns clauses that
  // follow from the checks, and whose literals are all false, but perhaps for an open first one.
  const Rows<Literal>& implications(Span<const std::int8_t> values, std::uint64_t& reads);

  bool empty() const { return pivots_.empty(); }
  double bytes() const { return sizeof(Word) * matrix_.size(); }

 private:
  using Word = std::uint64_t;

  Word* row(size_t r) { return &matrix_[r * words_]; }
  static bool has(const Word* bits, Index column) { return bits[column / 64] >> column % 64 & 1; }
  static void flip(Word* bits, Index column) { bits[column / 64] ^= Word{1} << column % 64; }
  // Returns the words that it changed.
  size_t move_pivot(size_t r);
  void explain(size_t r);

  std::vector<Index> booleans_;  // of each column; one more column holds the constant 1
  size_t words_ = 0;
  std::vector<Word> matrix_, open_, ones_;
  std::vector<Index> pivots_;  // a column for each row, or -1
  Rows<Literal> clauses_;
};

}  // namespace blockdai
