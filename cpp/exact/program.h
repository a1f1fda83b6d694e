// What the planner builds: a way to answer one task on one structure exactly.
#pragma once

#include "model/answer.h"
#include "model/assignment.h"

namespace blockdai {

enum class Task { kMarginals, kMaxMarginals, kLogZ, kBest, kDraws };

// What a program runs on.
struct Inputs {
  const FactorGraph& model;
  const FactorGraph& tables;  // the model with its rules as tables
  int threads = 1;
};

// It never changes, so threads and cases can share it. A forest, a bucket tree and a cutset depend
// on the structure alone, and run on any entries. The other means read the tables as they plan, and
// serve only those.
//
// Each answer is for a program of that task. All throw TimeLimitError and ImpossibleEvidenceError.
class Program {
 public:
  virtual ~Program() = default;

  virtual Answer marginals(const Inputs& inputs, Query query, const Deadline& deadline) const = 0;
  virtual double log_z(const Inputs& inputs, const Deadline& deadline) const {
    return *marginals(inputs, {}, deadline).log_z;
  }
  virtual Assignment best(const Inputs&, const Deadline&) const { throw wrong_task(); }
  // Fills a column of states for each of the model's variables, and returns log Z.
  virtual double draws(const Inputs&, std::uint64_t /*seed*/, const std::vector<Span<Index>>&,
                       const Deadline&, const OnProgress&) const {
    throw wrong_task();
  }

  double work = 0;         // of a run on one thread
  double run_bytes = 0;    // that a run needs
  double held_bytes = 0;   // that the program itself takes
  bool is_direct = true;   // it does no work twice to save memory
  bool is_search = false;  // it rounds as its largest terms do, and not as its answer does

 private:
  static std::logic_error wrong_task() { return std::logic_error("planned for another task"); }
};

}  // namespace blockdai
