// A prepared model and its blocks. Blocks are cut from tables, so rules first become those. The
// auxiliary variables of their trees follow the model's own, and never show in a result.
#pragma once

#include "engines/request.h"
#include "inference/prepare.h"
#include "model/rule_tables.h"

namespace blockdai {

class Blocked {
 public:
  // Without `needs_tables`, rules stay as they are where there are no blocks. It takes what the
  // tables need from `settings.max_memory`. `prepared` must outlive it.
  Blocked(const Prepared& prepared, const Request& request, Settings& settings, bool needs_tables,
          const Deadline& deadline);

  const FactorGraph& graph() const { return tables_ ? tables_->graph() : prepared_.graph(); }
  double bytes() const { return tables_ ? tables_->bytes() : 0; }
  // From an answer for graph() to one for the model.
  Answer expand(Answer answer, Query query) const {
    return prepared_.expand(tables_ ? tables_->expand(std::move(answer)) : std::move(answer),
                            query);
  }

  // Of the model's `count` variables; observed ones are blocks of their own. Empty if all are.
  std::vector<Index> labels(Index count) const;
  // The variables of block b that are not auxiliary.
  std::vector<Index> own_variables(Index b) const;
  // The m in the name of a method.
  Index block_size(const Request& request) const;
  // The largest smaller m for which `fits` holds, or 0. It bisects, since memory mostly grows with
  // m. Nothing if that takes too long.
  std::optional<Index> largest_m(const Request& request, const Deadline& deadline,
                                 const std::function<bool(const Partition&)>& fits) const;

  Partition blocks;

 private:
  Partition own_blocks(const Request& request) const;
  Partition clustered(const Request& request, const Deadline& deadline) const;
  Index largest_block() const;

  const Prepared& prepared_;
  Index own_count_;
  std::optional<RuleTables> tables_;
};

// Runs an estimate of memory, which takes no deadline, for as long as that leaves. False if it was
// stopped.
bool estimate_within(const Deadline& deadline, const std::function<void()>& estimate);

// The remedy for too little memory, where blocks of m variables would fit.
std::string lower_m_to(Index m);

}  // namespace blockdai
