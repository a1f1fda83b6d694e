#include "inference/blocked.h"

namespace blockdai {
namespace {

struct CachedBlocks {
  Partition partition;
  double bytes() const { return 16.0 * partition.labels.size(); }
};

}  // namespace

Blocked::Blocked(const Prepared& prepared, const Request& request, Settings& settings,
                 bool needs_tables, const Deadline& deadline)
    : prepared_(prepared), own_count_(prepared.graph().variable_count()) {
  const FactorGraph& own = prepared.graph();
  const bool maximise = settings.query().maximise;
  const bool has_blocks =
      (request.limit.variables > 1 || !request.own_labels.empty()) &&
      (needs_tables || !own.has_rules() || settings.algorithm.spec->uses_blocks || settings.joints);
  if (needs_tables || has_blocks || (maximise && own.has_noisy_rules())) {
    settings.max_memory -= tables_.emplace(own, maximise, settings.max_memory).bytes();
    if (maximise && !tables_->summed({}).empty())
      throw OptionError(
          "MAXPROD cannot pass through a noisy-OR or noisy-max of so many parents; use "
          "most_probable");
  }
  blocks = !has_blocks || own_count_ == 0 ? Partition::singletons(graph().variable_count())
           : request.own_labels.empty()   ? clustered(request, deadline)
                                          : own_blocks(request);
}

std::vector<Index> Blocked::labels(Index count) const {
  if (blocks.is_trivial()) return {};
  const Partition own =
      own_count_ == graph().variable_count()
          ? blocks
          : Partition::from_labels({blocks.labels.begin(), blocks.labels.begin() + own_count_});
  std::vector<Index> labels(count, -1);
  for (Index v = 0; v < own_count_; ++v) labels[prepared_.original(v)] = own.labels[v];
  Index next = own.size();
  for (Index& label : labels) label = label < 0 ? next++ : label;
  return labels;
}

std::vector<Index> Blocked::own_variables(Index b) const {
  std::vector<Index> own;
  std::ranges::copy_if(blocks.blocks[b], std::back_inserter(own),
                       [&](Index v) { return v < own_count_; });
  return own;
}

Partition Blocked::own_blocks(const Request& request) const {
  std::vector<Index> labels(graph().variable_count());
  auto unused = static_cast<Index>(request.own_labels.size());
  for (Index v = 0; v < graph().variable_count(); ++v)
    labels[v] = v < own_count_ ? request.own_labels.at(prepared_.original(v)) : unused++;
  Partition partition = Partition::from_labels(std::move(labels));
  for (Index b = 0; b < partition.size(); ++b) {
    const Indices block = partition.blocks[b];
    if (block.size() == 1 || request.limit.admits(block.size(), graph().states(block))) continue;
    throw OptionError(text("the block of variable ", prepared_.original(block[0]), " has ",
                           block.size(), " variables and ", graph().states(block),
                           " states; split it, or raise m or max_states"));
  }
  return partition;
}

Partition Blocked::clustered(const Request& request, const Deadline& deadline) const {
  const auto cluster = [&] { return request.clustering.run(graph(), request.limit, deadline); };
  if (!request.settings.cache || request.clustering.reads_tables) return cluster();
  const auto make = [&] { return std::make_shared<CachedBlocks>(CachedBlocks{cluster()}); };
  return PlanCache::get<CachedBlocks>(request.settings.cache, graph(), nullptr, make)->partition;
}

Index Blocked::largest_block() const {
  size_t largest = 1;
  for (Index b = 0; b < blocks.size(); ++b) largest = std::max(largest, blocks.blocks[b].size());
  return static_cast<Index>(largest);
}

Index Blocked::block_size(const Request& request) const {
  return request.limit.states < kInfinity ? largest_block() : request.limit.variables;
}

std::optional<Index> Blocked::largest_m(const Request& request, const Deadline& deadline,
                                        const std::function<bool(const Partition&)>& fits) const {
  Index low = 0, high = largest_block();
  const auto bisect = [&] {
    while (request.own_labels.empty() && high - low > 1) {
      const Index m = (low + high) / 2;
      const Partition smaller =
          m == 1 ? Partition::singletons(graph().variable_count())
                 : request.clustering.run(graph(), {.variables = m, .states = request.limit.states},
                                          {});
      (fits(smaller) ? low : high) = m;
    }
  };
  return estimate_within(deadline, bisect) ? std::optional(low) : std::nullopt;
}

bool estimate_within(const Deadline& deadline, const std::function<void()>& estimate) {
  constexpr double kLeastSeconds = 0.05;
  // Estimates do look for interrupts.
  const InterruptScope limit([end = now() + std::max(kLeastSeconds, deadline.remaining())] {
    if (now() > end) throw TimeLimitError();
  });
  try {
    estimate();
  } catch (const TimeLimitError&) {
    return false;
  }
  return true;
}

std::string lower_m_to(Index m) {
  return text("the largest m that fits is ", m,
              " (or bound blocks by max_states, or raise max_memory)");
}

}  // namespace blockdai
