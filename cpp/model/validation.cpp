// FactorGraph::validate: the checks that let all other code trust a model.
#include "model/factor_graph.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

void check_scope(const FactorGraph& graph, Index f, std::vector<Index>& last_factor) {
  const Indices scope = graph.scopes[f];
  const size_t most = graph.is_table(f) ? kMaxArity : kMaxRuleArity;
  // A parity check is one bit to every engine, whatever its length.
  if (scope.size() > most && graph.form(f) != Form::kParity)
    throw ModelError(text("factor ", f, " has ", scope.size(), " variables; the limit is ", most));
  for (const Index v : scope) {
    if (v < 0 || v >= graph.variable_count()) {
      throw ModelError(text("factor ", f, " names variable ", v, ", but the variables are 0 to ",
                            graph.variable_count() - 1));
    }
    if (std::exchange(last_factor[v], f) == f) {
      throw ModelError(
          text("factor ", f, " has variable ", v, " twice in its scope; list each once"));
    }
  }
}

void check_size(const FactorGraph& graph, Index f) {
  const Indices scope = graph.scopes[f];
  if (!graph.is_table(f)) {
    if (Rule::fits(graph.form(f), scope, graph.cardinalities, graph.row(f)) && graph.power(f) == 1)
      return;
    throw ModelError(text("the rule of factor ", f, " does not fit its variables"));
  }
  if (graph.states(scope) == static_cast<double>(graph.row(f).size())) return;
  throw ModelError(text("factor ", f, " has ", graph.row(f).size(), " entries, but its scope has ",
                        graph.states(scope), " joint states"));
}

void check_entries(const FactorGraph& graph) {
  const double least = graph.zero();
  const auto is_faulty = [least](double entry) { return !(entry >= least && entry < kInfinity); };
  const std::vector<double>& entries = graph.tables.values;
  if (!any_item(entries, is_faulty)) return;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    for (const double entry : graph.row(f)) {
      if (!is_faulty(entry)) continue;
      const char* fault = std::isnan(entry)   ? "a NaN"
                          : std::isinf(entry) ? "an infinite"
                                              : "a negative";
      throw ModelError(text("factor ", f, " has ", fault, " entry; ",
                            graph.is_log ? "log-potentials must be finite or -inf"
                                         : "weights must be finite and at least 0 (for "
                                           "log-potentials, pass log=True)"));
    }
  }
}

}  // namespace

void FactorGraph::validate() const {
  for (Index v = 0; v < variable_count(); ++v) {
    if (cardinalities[v] < 1) {
      throw ModelError(
          text("variable ", v, " has ", cardinalities[v], " states; it needs one or more"));
    }
  }
  const size_t count = factor_count(), row_count = tables.size();
  const auto is_row = [&](Index r) { return r >= 0 && static_cast<size_t>(r) < row_count; };
  if ((rows.empty() ? row_count : rows.size()) != count ||
      !std::all_of(rows.begin(), rows.end(), is_row) ||
      (!powers.empty() && powers.size() != count) || (!forms.empty() && forms.size() != row_count))
    throw ModelError("each scope needs exactly one table");
  std::vector<Index> last_factor = large_vector<Index>(variable_count(), -1);
  for (Index f = 0; f < factor_count(); ++f) {
    check_scope(*this, f, last_factor);
    check_size(*this, f);
  }
  check_entries(*this);
}

}  // namespace blockdai
