// Exact answers for case after case on one model, which is planned once.
#pragma once

#include "inference/batch.h"

namespace blockdai {

// A case runs on the model's tape if that is cheaper, and else by itself: pruned by its evidence,
// and eliminated along the order that was found for the whole. Any number of threads may use one.
class Compiled {
 public:
  // `model` must outlive it. The request's limits hold for planning, and then for each case. Throws
  // TooLargeError if exact inference without evidence is beyond them.
  Compiled(const FactorGraph& model, Request request);

  // Both throw ModelError for bad evidence. An impossible case is an error only for the first.
  Result infer(const Evidence& evidence, const Question& question) const;
  void fill(const Cases& cases, const Question& question, CaseRows rows) const;

  const FactorGraph& model;

 private:
  Solver solver(const Settings& settings) const;

  Request request_;
  std::unique_ptr<EvidenceTape> tape_;
  std::vector<Index> turns_;  // of each variable in the order; empty if none was searched for
  double run_bytes_ = 0;
};

}  // namespace blockdai
