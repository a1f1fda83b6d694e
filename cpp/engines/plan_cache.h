// Plans that the cases of a batch share.
#pragma once

#include <map>
#include <memory>
#include <typeindex>
#include <vector>

#include "blocks/partition.h"

namespace blockdai {

// Keeps work that depends on a model's structure alone, for the next case of a batch. One thread
// uses it at a time.
class PlanCache {
 public:
  // It forgets everything when its plans would exceed a small share of `max_memory`.
  explicit PlanCache(double max_memory) : max_bytes_(std::min(64e6, max_memory / 8)) {}

  // The Plan for this structure, from `make()` unless `cache` has it. `cache` may be null, and so
  // may `blocks`. A Plan has bytes().
  template <class Plan, class Make>
  static std::shared_ptr<Plan> get(PlanCache* cache, const FactorGraph& graph,
                                   const Partition* blocks, Make make) {
    if (!cache) return make();
    Key key{typeid(Plan), {graph.is_log}};
    const auto add = [&](Indices row) {
      key.second.insert(key.second.end(), row.begin(), row.end());
      key.second.push_back(-1);
    };
    add(graph.cardinalities);
    for (Index f = 0; f < graph.factor_count(); ++f) add(graph.scopes[f]);
    add({});
    for (Index b = 0; blocks && b < blocks->size(); ++b) add(blocks->blocks[b]);

    const auto found = cache->plans_.find(key);
    if (found != cache->plans_.end()) return std::static_pointer_cast<Plan>(found->second);
    const std::shared_ptr<Plan> plan = make();
    // A rough count of the key and the small parts of the plan.
    const double bytes = plan->bytes() + 256.0 * key.second.size();
    if (cache->bytes_ + bytes > cache->max_bytes_) {
      cache->plans_.clear();
      cache->bytes_ = 0;
    }
    if (bytes <= cache->max_bytes_) {
      cache->bytes_ += bytes;
      cache->plans_.emplace(std::move(key), plan);
    }
    return plan;
  }

 private:
  using Key = std::pair<std::type_index, std::vector<Index>>;
  std::map<Key, std::shared_ptr<void>> plans_;
  double bytes_ = 0, max_bytes_;
};

}  // namespace blockdai
