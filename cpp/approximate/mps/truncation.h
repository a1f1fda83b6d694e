// Truncates a bond, by the density-matrix method (White, 1992) with a pivoted Cholesky
// factorisation in place of eigenvectors (Harbrecht, Peters and Schneider, 2012). That is several
// times quicker, and is as accurate for a faint row as for a strong one. It takes time cubic in
// the bond.
#pragma once

#include "approximate/mps/mps.h"

namespace blockdai {

// Keeps its workspace between calls.
class Truncation {
 public:
  // From the density matrix of each state, makes a site whose rows span most of their traces, and
  // are orthonormal within each sector. Its bond is at most `bond`, which is no less than the
  // states, and each state with any weight keeps a row. Returns the share of the traces that was
  // dropped.
  double truncate(Span<const Matrix> densities, Index bond, Site& site);

 private:
  struct Factorisation {
    Matrix rows;                   // of the Cholesky factor, transposed
    std::vector<double> residual;  // the diagonal that they leave
    Index rank, pivot;

    void find_pivot();
    void add_row(const Matrix& density);
    double gain() const { return residual[pivot]; }
  };

  std::vector<Factorisation> states_;
  Matrix scratch_;
};

}  // namespace blockdai
