#include "approximate/bp/bp_engine.h"

#include "approximate/bp/binary_bp.h"
#include "approximate/bp/block_bp.h"
#include "approximate/bp/compact_bp.h"
#include "approximate/bp/label_bp.h"
#include "model/scaled_tables.h"

namespace blockdai {
namespace {

class BpEngine : public Engine {
 public:
  explicit BpEngine(const Settings& settings, Rows<double>* block_beliefs = nullptr)
      : settings_(settings), start_(settings), block_beliefs_(block_beliefs) {
    if (!settings.algorithm.has("updates", "SEQFIX")) {
      throw OptionError(
          "the native engine has one fixed order of updates; leave updates out, or use "
          "engine=\"libdai\"");
    }
  }

  double memory(const FactorGraph& piece, const Partition& blocks) const override {
    if (const auto model = as_labels(piece, blocks))
      return label_bp_memory(piece, *model, settings_);
    if (is_compact(piece, blocks)) return compact_bp_memory(piece, settings_.joints);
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

  bool takes_rules(const Partition& blocks) const override { return blocks.is_trivial(); }

 private:
  // Whether to leave shared tables and rules as they are. Small tables are faster written out.
  bool is_compact(const FactorGraph& piece, const Partition& blocks) const {
    constexpr double kLeastGain = 1.3;
    if (!blocks.is_trivial() || piece.has_rules()) return blocks.is_trivial();
    if (is_forest(piece, blocks) && !piece.is_mostly_shared()) return false;  // one exact pass
    return gain_from_structure(piece) > kLeastGain ||
           (piece.is_mostly_shared() &&
            (piece.powers.empty() || !has_room_for_copies(piece, settings_.max_memory)));
  }

  // A forest is left to the kernel that is exact in one pass.
  std::optional<LabelModel> as_labels(const FactorGraph& piece, const Partition& blocks) const {
    std::optional<LabelModel> model =
        blocks.is_trivial() ? as_label_model(piece, settings_) : std::nullopt;
    return model && !is_forest(piece, blocks) ? std::move(model) : std::nullopt;
  }

  bool is_binary(const FactorGraph& piece, const Partition& blocks) const {
    return blocks.is_trivial() && !settings_.joints && suits_binary_bp(piece) &&
           !is_forest(piece, blocks);
  }

  Answer run(const FactorGraph& piece, const Partition& blocks, const Deadline& deadline) {
    if (auto model = as_labels(piece, blocks)) {
      if (auto answer = label_bp(piece, std::move(*model), settings_, start_, deadline))
        return std::move(*answer);
    }
    if (is_compact(piece, blocks)) {
      require_memory("BP", compact_bp_memory(piece, settings_.joints), settings_.max_memory);
      return compact_bp(piece, settings_, start_, deadline);
    }
    if (is_binary(piece, blocks)) {
      require_memory("BP", binary_bp_memory(piece), settings_.max_memory);
      return binary_bp(piece, settings_, start_, deadline);
    }
    const auto plan = PlanCache::get<BlockPlan>(settings_.cache, piece, &blocks, [&] {
      return std::make_shared<BlockPlan>(piece, blocks, std::min(settings_.max_memory, 1e14),
                                         deadline);
    });
    require_memory("BP", plan->needed(1), settings_.max_memory);
    if (!block_beliefs_ || blocks.is_trivial())
      return block_bp(*plan, piece, settings_, start_, deadline, nullptr);
    Rows<double> by_position;
    Answer answer = block_bp(*plan, piece, settings_, start_, deadline, &by_position);
    std::vector<Index> positions(blocks.size());
    for (Index p = 0; p < blocks.size(); ++p) positions[blocks.labels[plan->variables[p][0]]] = p;
    for (const Index p : positions) block_beliefs_->push_back(by_position[p]);
    return answer;
  }

  const Settings& settings_;
  WarmStart start_;
  Rows<double>* block_beliefs_;
};

}  // namespace

std::unique_ptr<Engine> make_bp_engine(const Settings& settings) {
  return std::make_unique<BpEngine>(settings);
}

Answer bp_with_block_beliefs(const FactorGraph& piece, const Partition& blocks,
                             const Settings& settings, const Deadline& deadline,
                             Rows<double>& beliefs) {
  Rows<double> found;
  Answer answer = BpEngine(settings, &found).solve(piece, blocks, deadline);
  for (Index b = found.size(); b < blocks.size(); ++b)
    found.push_back(answer.marginals[blocks.blocks[b][0]]);
  beliefs = std::move(found);
  return answer;
}

}  // namespace blockdai
