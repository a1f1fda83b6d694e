// An algorithm on the pieces of a prepared model, by the engine that suits it.
#pragma once

#include "engines/request.h"
#include "model/pieces.h"

namespace blockdai {

class BlockRun {
 public:
  // `settings` must outlive it. Throws OptionError as make_engine does.
  BlockRun(const FactorGraph& model, const Request& request, Settings& settings);

  // `graph` has no rules, unless the blocks are single variables.
  double memory(const FactorGraph& graph, const Partition& blocks) const;
  // The same for our own engine, where it is an alternative to libDAI; otherwise infinite.
  double native_memory(const FactorGraph& graph, const Partition& blocks) const;
  // Whether that engine takes over by itself where libDAI cannot answer.
  bool goes_native() const { return goes_native_; }

  Answer solve(const FactorGraph& graph, const Partition& blocks, const Deadline& deadline);

 private:
  Trees trees(const FactorGraph& graph, const Partition& blocks) const;
  double memory_of(const Engine& engine, const FactorGraph& graph, const Partition& blocks) const;
  Answer solve_by_engine(const FactorGraph& piece, const Partition& blocks,
                         const Deadline& deadline);
  Answer solve_loopy(const FactorGraph& piece, const Partition& blocks, const Deadline& deadline);

  Settings& settings_;
  double time_limit_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<Engine> native_;  // set if engine_ is libDAI, and ours takes the same options
  bool goes_native_ = false;
  bool is_behind_ = false;  // libDAI is forecast not to get through the pieces that are left
  std::string note_on_forests_, note_on_loops_;
};

}  // namespace blockdai
