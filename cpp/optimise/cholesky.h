// Tests whether a sparse matrix is positive definite, by Cholesky factorisation. Rows with few
// entries are eliminated first, by least degree (Tinney and Walker, 1967), and the rest as a dense
// matrix.
#pragma once

#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

struct SymmetricMatrix {
  struct Entry {
    Index column;
    double value;
  };
  std::vector<double> diagonal;
  Rows<Entry> lower;  // the entries left of the diagonal
};

// Whether the test fits the limits for a matrix with these entries, whatever its diagonal.
bool fits_cholesky(SymmetricMatrix matrix, double max_memory, const Deadline& deadline);

// Both throw TimeLimitError.
bool is_positive_definite(const SymmetricMatrix& matrix, const Deadline& deadline);

}  // namespace blockdai
