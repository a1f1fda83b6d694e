#include "engines/bp/bp_engine.h"

#include "engines/bp/binary_bp.h"
#include "engines/bp/block_bp.h"

namespace blockdai {
namespace {

class BpEngine : public Engine {
 public:
  explicit BpEngine(const Settings& settings) : settings_(settings), start_(settings) {
    if (!settings.algorithm.has("updates", "SEQFIX")) {
      throw OptionError(
          "the native engine has one fixed order of updates; leave updates out, or use "
          "engine=\"libdai\"");
    }
  }

  double memory(const FactorGraph& piece, const Partition& blocks) const override {
    if (is_binary(piece, blocks)) return binary_bp_memory(piece);
    return BlockPlan(piece, blocks, settings_.max_memory, {}).needed(1);
  }

  Answer solve(const FactorGraph& piece, const Partition& blocks,
               const Deadline& deadline) override {
    const size_t taken = start_.taken;
    Answer answer = run(piece, blocks, deadline);
    if (!settings_.start.empty() && !answer.exact && start_.taken == taken) {
      answer.notes.insert("start was not used where its blocks or observed variables differ");
    }
    return answer;
  }

 private:
  bool is_binary(const FactorGraph& piece, const Partition& blocks) const {
    return blocks.is_trivial() && !settings_.joints && suits_binary_bp(piece) &&
           !is_forest(piece, blocks);
  }

  Answer run(const FactorGraph& piece, const Partition& blocks, const Deadline& deadline) {
    if (is_binary(piece, blocks)) {
      require_memory("BP", binary_bp_memory(piece), settings_.max_memory);
      return binary_bp(piece, settings_, start_, deadline);
    }
    const auto plan = PlanCache::get<BlockPlan>(settings_.cache, piece, &blocks, [&] {
      return std::make_shared<BlockPlan>(piece, blocks, std::min(settings_.max_memory, 1e14),
                                         deadline);
    });
    require_memory("BP", plan->needed(1), settings_.max_memory);
    return block_bp(*plan, piece, settings_, start_, deadline);
  }

  const Settings& settings_;
  WarmStart start_;
};

}  // namespace

std::unique_ptr<Engine> make_bp_engine(const Settings& settings) {
  return std::make_unique<BpEngine>(settings);
}

}  // namespace blockdai
