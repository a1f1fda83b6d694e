// A model's tape with the evidence as its input: a weight for each state, which is 0 where an
// observation rules the state out. So cases with different gaps can share a vector.
#pragma once

#include <mutex>

#include "engines/request.h"
#include "exact/tape/tape_run.h"
#include "model/ancestry.h"

namespace blockdai {

// Many cases, in one of two forms.
struct Cases {
  size_t count;
  Indices states;                 // a row for each case, with -1 for a gap
  Span<const Evidence> evidence;  // or else this

  // Throws ModelError.
  void validate(const FactorGraph& model) const;
  Evidence operator[](size_t i) const;
};

// What is asked of each case.
struct Question {
  // The variables whose marginals go side by side into a case's row.
  std::vector<Index> variables(const FactorGraph& model) const;

  std::optional<std::vector<Index>> targets;  // all variables if there is no list
  const Ancestry* ancestry = nullptr;         // the model's, if barren variables may be dropped
};

enum class Verdict : std::uint8_t { kOpen, kExact, kImpossible, kRounded };

// A row for each case.
struct CaseRows {
  Span<double> marginals;  // NaN for an impossible case
  Span<double> log_z;      // empty if it is not wanted
  Span<Verdict> verdicts;  // all open at first
};

// Any number of threads may use one at once.
class EvidenceTape {
 public:
  // Null unless a tape fits the limits, and may repay its writing over that many cases. `model`
  // must outlive it.
  static std::unique_ptr<EvidenceTape> of(const FactorGraph& model, const Request& request,
                                          double cases, const Deadline& deadline);

  // Answers valid cases. It leaves open those that are cheaper once pruned by their evidence or
  // the targets, and those whose numbers leave a double's range.
  void run(const Cases& cases, const Question& question, CaseRows rows, int threads) const;

  EvidenceTape(const FactorGraph& model, const FactorGraph& tables, Indices order,
               const Deadline& deadline);

 private:
  template <class Number>
  using Spares = std::vector<std::unique_ptr<TapeRun<Number>>>;
  struct Job;

  double pruned_ticks(const Evidence& evidence, const Question& question) const;
  template <class Number>
  void run_in(const Job& job, Span<const size_t> chosen, Pacer& pacer) const;
  template <class Number>
  void load(const Job& job, Span<const size_t> group, Number* inputs) const;
  template <class Number>
  void read_out(const Job& job, Span<const size_t> group, const TapeRun<Number>& run) const;

  const FactorGraph& model_;
  std::vector<Index> starts_;      // the first input of each variable
  std::vector<double> constants_;  // each table over its largest entry
  double log_scale_ = 0;           // of those entries, for all factors
  std::optional<Tape> tape_;
  Rows<Index> clusters_;  // of the order
  std::vector<Index> cardinalities_;
  bool is_forest_ = false;
  bool has_lanes_ = false;  // memory allows them

  // Slots that hold the constants already, for the next run.
  mutable std::tuple<Spares<Single>, Spares<Pack>> spares_;
  mutable std::mutex mutex_;
};

}  // namespace blockdai
