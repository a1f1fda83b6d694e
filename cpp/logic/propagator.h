// A partial assignment of a formula's Booleans, and all that its hard clauses then force: unit
// propagation on two watched literals (Moskewicz and others, 2001), and Gauss-Jordan elimination on
// parity checks. It remembers why each literal is true, so that a conflict can be explained.
#pragma once

#include <optional>

#include "logic/gauss_jordan.h"

namespace blockdai {

class Propagator {
 public:
  // `formula` must outlive it. Throws ImpossibleEvidenceError if propagation alone finds a
  // conflict.
  Propagator(const Formula& formula, double max_memory);

  // 1 if the literal is true, -1 if it is false, and 0 if it is open.
  int value(Literal literal) const { return values_[literal]; }
  const std::int8_t* values() const { return values_.data(); }
  // The number of decisions in force.
  Index level() const { return static_cast<Index>(level_starts_.size()); }
  // The true literals, in the order in which they were set.
  const std::vector<Literal>& trail() const { return trail_; }

  // Opens a level, in which the open `literal` is true.
  void decide(Literal literal);
  // False on a conflict.
  bool propagate();
  // Undoes all later levels.
  void backtrack(Index level);

  std::uint64_t reads = 0;          // about the literals that it has read
  std::uint64_t counted_reads = 0;  // those of them that a Budget has counted as work

 protected:
  // Why a literal is true: its clause is at `data` in clauses_, is the pair of it and the literal
  // `data`, or is explanations_[its Boolean].
  struct Reason {
    enum Kind : std::uint32_t { kDecision, kClause, kPair, kParity } kind;
    std::uint32_t data;
  };

  // The false literals that forced a Boolean's value.
  Span<const Literal> causes(Index boolean) const;
  // Keeps a clause that follows from the others. Its first two literals must be the last to become
  // false. `glue` is the number of levels in it, and the lower, the longer it is kept.
  Reason learn(Span<const Literal> clause, std::uint32_t glue);
  void assign(Literal literal, Reason reason);
  // Drops the less useful half of the learned clauses, if they have become many.
  void forget_clauses();

  const Formula& formula_;
  std::vector<std::int8_t> values_;
  std::vector<Index> levels_;
  std::vector<Literal> trail_;
  std::vector<size_t> level_starts_;
  Span<const Literal> conflict_;  // a clause of false literals, after propagate() fails

 private:
  struct Watch {
    std::uint32_t clause;
    Literal blocker;  // of the same clause; while it is true the clause need not be read
  };
  // A clause is stored as its size, its glue and its literals.
  static constexpr std::uint32_t kHeader = 2;

  std::uint32_t store(Span<const Literal> clause, std::uint32_t glue);
  void watch(std::uint32_t clause);
  bool imply_by_pair(Literal implied, Literal falsified);
  bool visit_watches(Literal falsified);
  bool propagate_parities();

  Rows<Literal> pairs_;  // for each literal, what clauses of two force when it is false
  std::vector<std::uint32_t> clauses_;
  std::vector<std::vector<Watch>> watches_;
  std::vector<Literal> learned_units_;
  std::vector<Reason> reasons_;
  GaussJordan parities_;
  std::vector<std::vector<Literal>> explanations_;
  Literal false_pair_[2];
  size_t propagated_ = 0, first_learned_ = 0, learned_count_ = 0, most_learned_ = 2000;
  double most_learned_words_;
};

}  // namespace blockdai
