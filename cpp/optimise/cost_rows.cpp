#include "optimise/cost_rows.h"

#include <map>
#include <numeric>

#include "model/log_ranges.h"

namespace blockdai {

double CostRows::memory(const FactorGraph& logs) {
  double entries = 0;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    for (const Index v : logs.scopes[f])
      entries += 1.0 * logs.table_size(f) / logs.cardinalities[v] * padded(logs.cardinalities[v]);
  }
  return 2 * sizeof(float) * entries;
}

CostRows::CostRows(const FactorGraph& logs) : logs_(logs) {
  const LogRanges ranges(logs);
  const double unit = std::max(ranges.widest(), 1e-300), of_zero = logs.factor_count() + 1.0;
  // Constraint models repeat a few tables many times, and one copy of each stays in the cache.
  std::map<std::vector<float>, size_t> known;
  std::vector<float> table, turned;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    table.resize(logs.table_size(f));
    for (size_t i = 0; i < table.size(); ++i)
      table[i] = static_cast<float>(
          logs.is_zero(f, i) ? of_zero : (ranges.peak(f) - logs.log_entry(f, i)) / unit);
    const double mean = std::accumulate(table.begin(), table.end(), 0.0) / table.size();
    strengths.push_back(static_cast<float>(std::sqrt(mean) + 1e-15));
    size_t inner = table.size();  // the stride of the axis
    for (const Index v : logs.scopes[f]) {
      const size_t size = logs.cardinalities[v], width = padded(logs.cardinalities[v]);
      inner /= size;
      turned.assign(table.size() / size * width, kNever);
      for (size_t outer = 0, i = 0; i < table.size(); ++outer) {
        for (size_t s = 0; s < size; ++s) {
          for (size_t k = 0; k < inner; ++k) turned[(outer * inner + k) * width + s] = table[i++];
        }
      }
      const auto [place, is_new] = known.try_emplace(turned, costs_.size());
      if (is_new) costs_.insert(costs_.end(), turned.begin(), turned.end());
      starts_.values.push_back(place->second);
      count_ticks(200 + 6.0 * turned.size());
    }
    starts_.end_row();
  }
}

}  // namespace blockdai
