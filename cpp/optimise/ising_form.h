// A binary pairwise model as spins, with one more spin that is always +1 in place of the fields.
#pragma once

#include "model/factor_graph.h"

namespace blockdai {

// The log score is the constant, plus coupling * s * t for each edge.
struct IsingForm {
  struct Link {
    Index to, edge;
  };

  // Whether the model is binary and pairwise, has no zeros, and leaves room for methods on this
  // form.
  static bool suits(const FactorGraph& logs, double max_memory) {
    constexpr double kBytesPerFactor = 300;
    return logs.is_binary_pairwise() && !logs.has_zeros() &&
           kBytesPerFactor * logs.factor_count() < max_memory;
  }
  explicit IsingForm(const FactorGraph& logs);

  // The extra spin, which is the last. Edge v joins it to variable v.
  Index ground() const { return links.size() - 1; }

  Rows<Link> links;  // in ascending order of `to`, each once
  std::vector<double> couplings;
  double constant = 0;
  double rounding = 0;  // the most by which a score here can differ from the model's
};

}  // namespace blockdai
