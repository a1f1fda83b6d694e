// One supervised run of libDAI. This header is free of libDAI's own.
#pragma once

#include <optional>

#include "approximate/libdai/ticker.h"
#include "engines/engine.h"

namespace blockdai {

// What a risky model needs.
struct Precautions {
  bool keep_sweeps;  // the run may break down, so copy the beliefs after each sweep
  bool log_domain;   // where the algorithm has one
};

// Runs the algorithm of `settings`, which must outlive it, and stops it at deadlines and NaNs.
class Runner {
 public:
  explicit Runner(const Settings& settings) : settings_(settings) {}

  // Throws TimeLimitError if time runs out before there is an answer.
  // After a breakdown it returns the last finite sweep, if there was one.
  std::optional<Answer> run(const FactorGraph& graph, Precautions precautions,
                            const Deadline& deadline);

  std::string breakdown;  // why the last run broke down; empty if it did not

 private:
  const Settings& settings_;
  Ticker ticker_;
};

}  // namespace blockdai
