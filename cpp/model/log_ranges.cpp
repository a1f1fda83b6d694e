#include "model/log_ranges.h"

#include "tables/rounding.h"

namespace blockdai {

bool has_huge_logs(const FactorGraph& graph) {
  const auto is_huge = [](double entry) {
    return (std::abs(entry) > kHugeLog) & (entry > Logs::zero);
  };
  return graph.is_log && any_item(graph.tables.values, is_huge);
}

double to_small_logs(FactorGraph& graph) {
  for (double& entry : graph.tables.values) entry = graph.to_log(entry);
  graph.is_log = true;
  std::vector<double> offsets;
  for (Index r = 0; r < graph.tables.size(); ++r)
    offsets.push_back(remove_common_offset(graph.tables[r]));
  double constant = 0;
  for (Index f = 0; f < graph.factor_count(); ++f)
    constant += graph.power(f) * offsets[graph.row_of(f)];
  return constant;
}

LogRanges::LogRanges(const FactorGraph& graph) : graph_(graph), rows_(graph.tables.size()) {
  const double zero = graph.zero();
  for (Index r = 0; r < graph.tables.size(); ++r) {
    const Form form = graph.has_rules() ? graph.forms[r] : Form::kTable;
    if (Rule::is_noisy(form)) rows_[r].has_zero = contains(graph.tables[r], 0);
    if (form != Form::kTable && form != Form::kCount) continue;
    double low = kInfinity, high = zero;
    bool has_zero = false;
    for (const double entry : graph.tables[r]) {
      has_zero |= entry == zero;
      if (entry != zero) low = std::min(low, entry);
      high = std::max(high, entry);
    }
    rows_[r] = {.low = graph.to_log(low), .high = graph.to_log(high), .has_zero = has_zero};
  }
}

double LogRanges::widest() const {
  double widest = 0;
  for (Index f = 0; f < graph_.factor_count(); ++f) widest = std::max(widest, range(f));
  return widest;
}

std::pair<double, double> LogRanges::sum_of_peaks() const {
  double sum = 0, magnitude = 0;
  for (Index f = 0; f < graph_.factor_count(); ++f) {
    sum += peak(f);
    magnitude += std::abs(peak(f));
  }
  return {sum, magnitude};
}

double LogRanges::largest_load() const {
  std::vector<double> ranges(graph_.variable_count(), 0);
  std::vector<Index> degrees(graph_.variable_count(), 0);
  for (Index f = 0; f < graph_.factor_count(); ++f) {
    for (Index v : graph_.scopes[f]) {
      ranges[v] += range(f);
      ++degrees[v];
    }
  }
  double largest = 0;
  for (Index v = 0; v < graph_.variable_count(); ++v) {
    const Index size = graph_.cardinalities[v];
    largest = std::max(largest, ranges[v] + degrees[v] * (size == 2 ? M_LN2 : std::log(size)));
  }
  return largest;
}

}  // namespace blockdai
