// An upper bound on the best score, from the dual of its linear relaxation: sequential reweighted
// message passing (Kolmogorov, 2015), which is TRW-S on pairwise models. A pass is linear in the
// tables. It follows the numbering, which is best breadth-first.
#pragma once

#include "model/scaled_tables.h"
#include "support/deadline.h"

namespace blockdai {

class DualDecomposition {
 public:
  // `logs` is in logs, has no rules, and must outlive this.
  explicit DualDecomposition(const FactorGraph& logs);
  DualDecomposition(const DualDecomposition&) = delete;

  // A pass there and back, which never raises the bound that it returns. With `states`, it also
  // sets each variable to its best state given those before it. Throws TimeLimitError and
  // ImpossibleEvidenceError.
  double sweep(std::vector<Index>* states, Pacer& pacer);

  // What each variable's states are worth after the last sweep.
  Rows<double> beliefs() const;
  // The bytes that it takes.
  static double memory(const FactorGraph& logs);
  // The same distribution, in plain tables whose largest entries add up to the bound.
  FactorGraph reparameterised() const;

 private:
  // A factor, as one of its variables sees it.
  struct Edge {
    Index factor;
    std::uint8_t axis;
    bool is_small;                // as maximise_small needs
    bool has_earlier, has_later;  // among the factor's other variables
    size_t message, other;        // places; the second is that of a pair's other message
  };

  double pass(bool forward, std::vector<Index>* states, Pacer& pacer);
  // Returns the variable's largest belief.
  template <class Size>
  double visit(Index v, Size size, bool forward, std::vector<Index>* states, Pacer& pacer);
  // Marks a state that no assignment can have, so that sums of messages never meet it.
  void rule_out(Index v, size_t state);
  // The maxima onto the edge's variable of its factor less the other messages. With `states`, over
  // the entries that agree with the earlier variables.
  void maximise(const Edge& edge, const Index* states, double* out);
  void maximise_small(const Edge& edge, double* out) const;
  size_t ticks_to_maximise(Index f) const;

  const FactorGraph& logs_;
  std::optional<ScaledTables<LogMax>> tables_;  // where tables are shared or banded
  std::vector<double> row_costs_;               // of their rows
  std::vector<double> scratch_[2], incoming_, work_;
  Rows<Edge> edges_;              // by variable
  Rows<double> fields_;           // the factors over one variable
  std::vector<size_t> places_;    // of each message, in the layout of the scopes
  std::vector<double> messages_;  // from factors to variables
};

}  // namespace blockdai
