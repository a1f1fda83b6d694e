// Tapes for the parts of a data set. Parts of one shape share a tape and its lanes, whichever
// variables and rows they are of. Their inputs are their tables, cut down by what is observed.
#pragma once

#include "exact/tape/tape_run.h"
#include "model/domains.h"

namespace blockdai {

// Unobserved variables of a row that share no factor with its other ones.
struct DataPart {
  std::vector<Index> variables, factors;
  Evidence around;  // the observed states in its factors, and its variables' likelihoods
  double weight;
  Index first_row;
};

struct ExpectedCounts {
  std::vector<double> counts;  // of each stored entry, times its factor's power; 0 for a rule
  double log_z = 0;            // the weighted sum of each row's
  Index impossible_row = -1;   // one whose probability is 0, if any; the rest then means nothing
  bool exact = true;           // otherwise BP solved some part that was too wide
  bool converged = true;

  void note_impossible(Index row) {
    if (row >= 0 && (impossible_row < 0 || row < impossible_row)) impossible_row = row;
  }
};

class PartTapes {
 public:
  PartTapes() = default;
  // It leaves out the parts with rules, those that are cheaper to solve alone, and those beyond the
  // memory. Throws TimeLimitError.
  PartTapes(const FactorGraph& model, Span<const DataPart> parts, double max_memory,
            const Deadline& deadline);

  // Parts that run together. Without a shape it is one part that was left out.
  struct Group {
    Index shape, first, size;
  };
  std::vector<Group> groups;
  std::vector<Index> members;  // the parts of all groups

  // The inputs that parts choose from, for one set of tables.
  struct Entries {
    std::vector<double> logs, weights;
  };
  Entries entries(std::vector<double> logs_of_stored) const;

  // What one thread needs.
  using Runs = std::tuple<TapeRun<Pack>, TapeRun<Single>, TapeRun<Logged>>;
  // Adds the counts of a group that has a shape.
  void count(Group group, Span<const DataPart> parts, const Entries& entries, Runs& runs,
             Pacer& pacer, ExpectedCounts& sums) const;

 private:
  // An input that is no stored entry as it stands: one to a power, or else a likelihood's weight.
  struct Derived {
    size_t entry;
    double power, log;
  };

  template <class Number>
  bool count_in(Group group, Span<const DataPart> parts, const Entries& entries, Runs& runs,
                Pacer& pacer, ExpectedCounts& sums) const;
  void add_inputs(const FactorGraph& model, const DataPart& part, Indices firsts,
                  std::vector<Index>& states);

  std::vector<Tape> tapes_;
  Rows<Index> inputs_;  // of each member: positions among the stored entries and then the derived
  std::vector<Derived> derived_;
  size_t stored_ = 0;
};

}  // namespace blockdai
