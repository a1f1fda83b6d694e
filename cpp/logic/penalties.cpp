#include "logic/penalties.h"

#include "logic/valid_assignment.h"
#include "model/log_ranges.h"
#include "tables/rounding.h"
#include "tables/semiring.h"

namespace blockdai {
namespace {

constexpr double kLogOfNothing = 750;  // exp(-750) is 0 as a double

// A stored row of logs, and the powers to which its factors raise it.
struct Use {
  Span<double> logs;
  double peak, least_power = kInfinity, sum_of_powers = 0;

  // How far an entry lies below the peak, in the factor where that is least.
  double deficit(double entry) const { return least_power > 0 ? least_power * (peak - entry) : 0; }
};

std::vector<Use> uses_of(FactorGraph& logs) {
  std::vector<Use> uses;
  for (Index r = 0; r < logs.tables.size(); ++r) {
    const bool has_logs =
        !logs.has_rules() || logs.forms[r] == Form::kTable || logs.forms[r] == Form::kCount;
    const Span<double> row = has_logs ? logs.tables[r] : Span<double>();
    uses.push_back({.logs = row, .peak = total<LogMax>(row.data(), row.size())});
  }
  for (Index f = 0; f < logs.factor_count(); ++f) {
    Use& use = uses[logs.row_of(f)];
    use.least_power = std::min(use.least_power, logs.power(f));
    use.sum_of_powers += logs.power(f);
  }
  return uses;
}

// The sum of each factor's largest deficit up to `threshold`, and the least finite one above it.
std::pair<double, double> split_deficits(const std::vector<Use>& uses, double threshold) {
  double sum_of_small = 0, least_large = kInfinity;
  for (const Use& use : uses) {
    double small = 0;
    for (const double entry : use.logs) {
      if (const double deficit = use.deficit(entry); deficit <= threshold) {
        small = std::max(small, deficit);
      } else {
        least_large = std::min(least_large, deficit);
      }
    }
    if (small > 0) sum_of_small += small * (use.sum_of_powers / use.least_power);
  }
  return {sum_of_small, least_large};
}

// How far some valid assignment scores below the peaks; infinite if a brief search finds none.
double deficit_of_valid_assignment(const FactorGraph& logs, double max_memory,
                                   const Deadline& deadline) {
  const double most_work = 1e7 + 300 * logs.table_entries();
  try {
    const auto states = find_valid_assignment(logs, {}, most_work, max_memory, deadline);
    if (!states) return kInfinity;
    const LogRanges ranges(logs);
    double deficit = 0;
    for (Index f = 0; f < logs.factor_count(); ++f)
      deficit += ranges.peak(f) - logs.log_value(f, *states);
    return deficit;
  } catch (const ImpossibleEvidenceError&) {
    return kInfinity;
  }
}

}  // namespace

// Tries the gaps between deficits that are wider than all the smaller deficits together.
void zero_penalties(FactorGraph& logs, double max_memory, const Deadline& deadline) {
  constexpr int kMostSearches = 4;
  double margin = kLogOfNothing;
  for (const Index size : logs.cardinalities) margin += std::log(size);
  const std::vector<Use> uses = uses_of(logs);
  int searches = 0;
  for (double threshold = kLogOfNothing; searches < kMostSearches && threshold < kInfinity;) {
    deadline.check();
    const auto [sum_of_small, least_large] = split_deficits(uses, threshold);
    if (least_large == kInfinity) return;
    if (least_large > sum_of_small + margin) {
      FactorGraph hard = logs;
      for (const Use& use : uses_of(hard)) {
        for (double& entry : use.logs) entry = use.deficit(entry) > threshold ? Logs::zero : entry;
      }
      if (least_large > 1.001 * deficit_of_valid_assignment(hard, max_memory, deadline) + margin)
        return void(logs = std::move(hard));
      ++searches;
    }
    threshold = std::max(2 * least_large, sum_of_small);
  }
}

double remove_huge_offsets(FactorGraph& logs) {
  double offsets = 0;
  for (const Use& use : uses_of(logs)) {
    if (std::abs(common_offset(use.logs)) > kHugeLog)
      offsets += use.sum_of_powers * remove_common_offset(use.logs);
  }
  return offsets;
}

std::optional<FactorGraph> with_penalties_as_zeros(const FactorGraph& logs) {
  constexpr double kLeastPenalty = 0.4, kLargestCost = 0.1;  // of the widest range
  const double widest = LogRanges(logs).widest();
  if (!logs.powers.empty() || widest == 0) return std::nullopt;
  std::vector<size_t> penalties;
  for (Index r = 0; r < logs.tables.size(); ++r) {
    const double peak = total<LogMax>(logs.tables[r].data(), logs.tables[r].size());
    for (size_t i = logs.tables.offsets[r]; i < logs.tables.offsets[r + 1]; ++i) {
      const double share = (peak - logs.tables.values[i]) / widest;
      if (share > kLargestCost && share < kLeastPenalty) return std::nullopt;
      if (share >= kLeastPenalty) penalties.push_back(i);
    }
  }
  FactorGraph hardened = logs;
  for (const size_t i : penalties) hardened.tables.values[i] = Logs::zero;
  return hardened;
}

}  // namespace blockdai
