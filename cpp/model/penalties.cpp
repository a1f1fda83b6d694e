#include "model/penalties.h"

#include "model/constraint_search.h"
#include "support/errors.h"
#include "tables/rounding.h"
#include "tables/semiring.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

constexpr double kHuge = 1e4;
constexpr double kLogOfNothing = 750;  // exp(-750) is 0 as a double

// An entry's deficit is how far it lies below the largest of its table.
struct Deficits {
  double sum_of_small = 0;         // of each table's largest deficit up to some threshold
  double least_large = kInfinity;  // the least finite one above it
};

Deficits split_deficits(const FactorGraph& logs, double threshold) {
  Deficits split;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const double peak = logs.log_peak(f);
    double small = 0;
    for (const double entry : logs.tables[f]) {
      if (peak - entry <= threshold) {
        small = std::max(small, peak - entry);
      } else if (entry > Logs::zero) {
        split.least_large = std::min(split.least_large, peak - entry);
      }
    }
    split.sum_of_small += small;
  }
  return split;
}

void zero_deficits_above(FactorGraph& logs, double threshold) {
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const double peak = logs.log_peak(f);
    for (double& entry : logs.tables[f]) entry = peak - entry > threshold ? Logs::zero : entry;
  }
}

// So that a table's largest entry is one that the evidence allows.
void zero_impossible_states(FactorGraph& logs, const Domains& domains) {
  for (Index f = 0; f < logs.factor_count() && domains.size() > 0; ++f) {
    for (const Index& v : logs.scopes[f]) {
      walk(logs.scopes[f], {&v, 1}, logs.cardinalities, [&](size_t i, size_t s) {
        if (!domains[v][s]) logs.tables[f][i] = Logs::zero;
      });
    }
  }
}

bool has_valid_assignment(const FactorGraph& logs, const Deadline& deadline) {
  const double most_work = 1e7 + 300.0 * logs.tables.values.size();
  try {
    return find_valid_assignment(logs, Rows<double>::with_sizes(logs.cardinalities), most_work,
                                 deadline)
        .has_value();
  } catch (const ImpossibleEvidenceError&) {
    return false;
  }
}

// Looks for a gap between the deficits that is wider than all the small ones together.
void zero_penalties(FactorGraph& logs, const Deadline& deadline) {
  constexpr int kMostSearches = 4;
  double margin = kLogOfNothing;
  for (const Index size : logs.cardinalities) margin += std::log(size);
  int searches = 0;
  for (double threshold = kLogOfNothing; searches < kMostSearches && threshold < kInfinity;) {
    deadline.check();
    const Deficits split = split_deficits(logs, threshold);
    if (split.least_large == kInfinity) return;
    if (split.least_large > 1.001 * split.sum_of_small + margin) {
      FactorGraph hard = logs;
      zero_deficits_above(hard, threshold);
      if (has_valid_assignment(hard, deadline)) return void(logs = std::move(hard));
      ++searches;
    }
    threshold = std::max(2 * split.least_large, split.sum_of_small);
  }
}

}  // namespace

bool has_huge_logs(const FactorGraph& graph) {
  const auto is_huge = [](double entry) { return std::abs(entry) > kHuge && entry > Logs::zero; };
  return graph.is_log &&
         std::any_of(graph.tables.values.begin(), graph.tables.values.end(), is_huge);
}

double remove_huge_logs(FactorGraph& logs, Domains& domains, const Deadline& deadline) {
  zero_impossible_states(logs, domains);
  zero_penalties(logs, deadline);
  prune(logs, domains, deadline);
  zero_impossible_states(logs, domains);
  double offsets = 0;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    if (std::abs(common_offset(logs.tables[f])) > kHuge)
      offsets += remove_common_offset(logs.tables[f]);
  }
  return offsets;
}

}  // namespace blockdai
