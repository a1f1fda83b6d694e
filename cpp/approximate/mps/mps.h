// A matrix product state (MPS), or tensor train: a function of the variables of one layer, as a
// product of one small matrix for each (Schollwoeck, 2011).
#pragma once

#include <cmath>

#include "approximate/mps/dense.h"

namespace blockdai {

// The bond after a variable is split into sectors, one for each of its states. So a site is one
// matrix, whose block (s, r) applies when the variable is in state s and the one before it in state
// r, and a table over two neighbours multiplies in without raising the bond.
struct Site {
  std::vector<Index> sectors{0, 1};  // where each state's rows start, and then the bond
  Matrix matrix{1, 1, 1};            // this bond by the one before

  Index states() const { return static_cast<Index>(sectors.size()) - 1; }
  Index bond() const { return sectors.back(); }
  Index rank(Index state) const { return sectors[state + 1] - sectors[state]; }
  // The rows of `other`, a matrix over this bond, that belong to a state.
  MatrixView rows_of(const Matrix& other, Index state) const {
    return other.block(sectors[state], 0, rank(state), other.columns());
  }
};

// The most rows of a site at the nominal bond dimension `bond`. A plain MPS has a bond-by-bond
// matrix for each state. This gives a site as many entries as those together, and at least one row
// for each state.
inline Index most_rows(Index bond, Index states) {
  return std::max(states, static_cast<Index>(bond * std::sqrt(states)));
}

// The first and the last site have one state and no variable. A new one is the constant 1.
struct Mps {
  std::vector<Site> sites{2};
  double log_scale = 0;  // of a factor that the matrices leave out

  Index size() const { return static_cast<Index>(sites.size()); }
};

// Multiplies block (s, r) of `matrix`, whose rows and columns are split as those sites' bonds, by
// weights[r * rows.states() + s].
inline void scale_blocks(Matrix& matrix, const Site& rows, const Site& columns,
                         const double* weights) {
  for (Index s = 0; s < rows.states(); ++s) {
    for (Index i = rows.sectors[s]; i < rows.sectors[s + 1]; ++i) {
      for (Index r = 0; r < columns.states(); ++r) {
        const double weight = weights[r * rows.states() + s];
        for (Index j = columns.sectors[r]; j < columns.sectors[r + 1]; ++j) matrix[i][j] *= weight;
      }
    }
  }
}

}  // namespace blockdai
