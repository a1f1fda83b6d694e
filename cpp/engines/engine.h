// The interface between the pipeline and whatever computes beliefs.
#pragma once

#include <cstdint>
#include <memory>

#include "blocks/partition.h"
#include "engines/algorithms.h"
#include "engines/plan_cache.h"
#include "model/answer.h"
#include "support/memory.h"

namespace blockdai {

// How our own iterative engines step and stop.
struct Stopping {
  double tol;
  std::int64_t max_sweeps;
  double damping;
};

// All that an engine is told besides the model and its blocks.
struct Settings {
  Algorithm algorithm;
  Index block_size = 1;  // for an engine that draws blocks of its own
  bool joints = false;
  double max_memory = default_max_memory();
  int threads = 1;
  std::uint64_t seed = 0;
  std::vector<std::shared_ptr<const Messages>> start;  // of an earlier run
  PlanCache* cache = nullptr;
  std::set<std::string> left_out;  // names of exact means, stages and methods that must not run

  // What the algorithm's options ask for.
  Query query() const;
  // The algorithm must have tol, maxiter and damping.
  Stopping stopping() const;
};

// An engine is given one connected piece of two or more variables. Each has two or more states,
// and each factor has a variable. Entries may be zero, tiny or huge, and tables may be shared.
class Engine {
 public:
  virtual ~Engine() = default;

  // Whether it reads rules. If not, it gets them as tables.
  virtual bool takes_rules(const Partition&) const { return false; }
  // What to note where a forest is solved exactly in its place; empty for nothing.
  virtual std::string note_on_forests() const { return ""; }

  // An estimate of the bytes that `solve` needs. It allocates no table.
  virtual double memory(const FactorGraph& piece, const Partition& blocks) const = 0;

  // Throws TooLargeError before it allocates more than max_memory.
  virtual Answer solve(const FactorGraph& piece, const Partition& blocks,
                       const Deadline& deadline) = 0;
};

// `name` is "libdai", "native", or empty for libDAI wherever it has the algorithm.
// `settings` must outlive the engine.
std::unique_ptr<Engine> make_engine(const std::string& name, const Settings& settings);

// Whether an engine that copies each factor's table a few times would stay within the memory, and
// within a size at which copying takes little time. True unless most tables are shared.
bool has_room_for_copies(const FactorGraph& piece, double max_memory);

// The words that all engines use when they stop early.
inline constexpr char kOutOfTime[] = "it reached the time limit (raise time_limit)";
inline constexpr char kOutOfSweeps[] =
    "it reached max_iter (raise max_iter, or try damping or a larger m)";

}  // namespace blockdai
