// An algorithm on the pieces of a prepared model, by the engine that suits it.
#pragma once

#include "inference/request.h"
#include "model/pieces.h"

namespace blockdai {

class BlockRun {
 public:
  // `settings` must outlive it. Throws OptionError as make_engine does.
  BlockRun(const FactorGraph& model, const Request& request, Settings& settings);

  // `graph` has no rules, unless the blocks are single variables.
  double memory(const FactorGraph& graph, const Partition& blocks) const;
  Answer solve(const FactorGraph& graph, const Partition& blocks, const Deadline& deadline);

 private:
  Trees trees(const FactorGraph& graph, const Partition& blocks) const;
  Answer solve_loopy(const FactorGraph& piece, const Partition& blocks, const Deadline& deadline);

  Settings& settings_;
  std::unique_ptr<Engine> engine_;
  std::string note_on_forests_, note_on_loops_;
};

}  // namespace blockdai
