// Factors over too many variables for a table. Each folds its inputs, one by one, into a level, and
// its value follows from the last level.
#pragma once

#include <algorithm>
#include <cstdint>

#include "support/rows.h"

namespace blockdai {

// What the stored row of a factor holds. Pickles hold these numbers.
enum class Form : std::uint8_t {
  kTable,
  // The exclusive or of the states: nothing if it must be 0, and else one entry. The variables all
  // have the same 2^b states. If they have two, any entry stands for 1.
  kParity,
  kCount,  // a table entry for each number of ones
  // Probabilities: of each level for each state of each parent, and then for the leak. The child is
  // last in the scope, and takes the largest level drawn, or the least.
  kNoisyMax,
  kNoisyMin,
  kClause,  // for each binary variable, the state in which its literal is false
  // What is left of either noisy rule once its child is observed: some draw is of the top level.
  kNoisyTop,
};

// The most variables of a rule.
inline constexpr size_t kMaxRuleArity = 1 << 14;

// A view of one rule. Its scope and row must outlive it.
struct Rule {
  Rule(Form form, Indices scope, Indices cardinalities, Span<const double> row, bool is_log);

  // Whether the row has the size that the form needs, and the variables the right states.
  static bool fits(Form form, Indices scope, Indices cardinalities, Span<const double> row);
  static bool is_noisy(Form form) { return has_child(form) || form == Form::kNoisyTop; }
  static bool has_child(Form form) { return form == Form::kNoisyMax || form == Form::kNoisyMin; }

  Index combine(Index a, Index b) const {
    return form == Form::kParity     ? a ^ b
           : form == Form::kCount    ? std::min(a + b, levels - 1)
           : form == Form::kNoisyMin ? std::min(a, b)
                                     : std::max(a, b);
  }
  // The exclusive or that a parity check asks for.
  Index parity() const { return row.empty() ? 0 : levels == 2 ? 1 : static_cast<Index>(row[0]); }
  // What an input adds to the fold, unless the rule is noisy.
  Index level_of(Index input, Index state) const {
    return form == Form::kClause ? state != row[input] : state;
  }
  // The log of the rule's value if the fold ends at that level. It must have no child.
  double log_at_level(Index level) const;
  // The same at an assignment to all the model's variables.
  double log_value(Indices assignment) const;

  Form form;
  Indices scope, cardinalities;
  Span<const double> row;
  bool is_log;   // of a count's row; probabilities are never in logs
  Index inputs;  // the first variables of the scope; only a child follows them
  Index levels;  // a count's stop where its weights no longer change
};

}  // namespace blockdai
