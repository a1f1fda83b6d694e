#include "formats/fg.h"

#include <unordered_map>

#include "formats/tokens.h"
#include "formats/written_table.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

constexpr std::int64_t kLargestLabel = std::numeric_limits<std::int64_t>::max();

// The file's first variable changes fastest.
// A factor with too few entries goes on to read the next one's header, and fails later for some
// other reason. The sign is a number alone on its line where an index and a value should be; the
// first such place goes in `shortfall`.
void read_table(Tokens& tokens, Index f, Indices sizes, Span<double> table,
                std::optional<FormatError>& shortfall) {
  std::vector<bool> given(table.size());
  const auto count = tokens.integer("the number of entries of factor", f, 0, kLargestLabel);
  for (std::int64_t found = 0; found < count; ++found) {
    Tokens ahead = tokens;
    if (!shortfall && (ahead.word().empty() || ahead.is_last_on_line())) {
      shortfall.emplace(tokens.line(),
                        text("factor ", f, " has fewer entries than it declares: ", found, " of ",
                             count, "; correct the count, or write each as an index and a value"));
    }
    const auto index = tokens.integer("an entry's index in factor", f, 0,
                                      static_cast<std::int64_t>(table.size()) - 1);
    size_t position = 0, rest = index;
    for (const Index size : sizes) {
      position = position * size + rest % size;
      rest /= size;
    }
    if (given[position]) tokens.fail(text("factor ", f, " gives entry ", index, " twice"));
    given[position] = true;
    table[position] = tokens.entry(f, false);
  }
  tokens.end_table(f);
}

FgModel read_factors(Tokens& tokens, std::optional<FormatError>& shortfall) {
  FgModel model;
  Rows<std::int64_t> scopes;
  std::unordered_map<std::int64_t, Index> cardinalities;
  const Index count = tokens.count("the number of factors");
  std::vector<Index> sizes;
  for (Index f = 0; f < count; ++f) {
    const Span<std::int64_t> scope =
        scopes.add_row(tokens.integer("the arity of factor", f, 0, kMaxArity));
    for (std::int64_t& label : scope) {
      label = tokens.integer("a label in factor", f, 0, kLargestLabel);
      if (std::count(scope.begin(), &label, label))
        tokens.fail(text("factor ", f, " has variable ", label, " twice in its scope"));
    }
    sizes.clear();
    double states = 1;
    for (const std::int64_t label : scope) {
      sizes.push_back(static_cast<Index>(
          tokens.integer("a cardinality in factor", f, 1, Tokens::kLargestIndex)));
      const Index known = cardinalities.emplace(label, sizes.back()).first->second;
      if (known != sizes.back())
        tokens.fail(text("variable ", label, " has ", sizes.back(), " states here and ", known,
                         " earlier"));
      states *= known;
    }
    if (!tokens.may_imply(model.graph.tables.values.size() + states)) {
      tokens.fail(text("factor ", f, " has ", states,
                       " joint states, too many for a file of this size; split the factor"));
    }
    read_table(tokens, f, sizes, model.graph.tables.add_row(static_cast<size_t>(states)),
               shortfall);
  }
  if (const std::string_view stray = tokens.word(); !stray.empty()) {
    tokens.fail(text("the file declares ", count, " factors, but ", Tokens::quoted(stray),
                     " follows the last; correct the count"));
  }

  for (const auto& known : cardinalities) model.labels.push_back(known.first);
  std::sort(model.labels.begin(), model.labels.end());
  for (const std::int64_t label : model.labels)
    model.graph.cardinalities.push_back(cardinalities[label]);
  model.graph.scopes.offsets = scopes.offsets;
  for (const std::int64_t label : scopes.values) {
    model.graph.scopes.values.push_back(static_cast<Index>(
        std::lower_bound(model.labels.begin(), model.labels.end(), label) - model.labels.begin()));
  }
  return model;
}

}  // namespace

FgModel read_fg(std::string_view source) {
  Tokens tokens(source);
  std::optional<FormatError> shortfall;
  try {
    return read_factors(tokens, shortfall);
  } catch (const FormatError& error) {
    throw shortfall.value_or(error);
  }
}

std::string write_fg(const FactorGraph& graph, const std::vector<std::int64_t>& labels) {
  std::string out;
  const auto put = [&](auto number, char after) {
    append_number(out, number);
    out += after;
  };
  const auto put_factor = [&](Indices scope, Span<const double> table) {
    out += '\n';
    put(scope.size(), '\n');
    for (const Index& v : scope)
      put(labels.empty() ? v : labels[v], &v == &scope.back() ? '\n' : ' ');
    for (const Index& v : scope) put(graph.cardinalities[v], &v == &scope.back() ? '\n' : ' ');
    put(table.size(), '\n');
    const std::vector<Index> reversed(std::make_reverse_iterator(scope.end()),
                                      std::make_reverse_iterator(scope.begin()));
    walk(reversed, scope, graph.cardinalities, [&](size_t i, size_t j) {
      put(i, ' ');
      put(table[j], '\n');
    });
  };
  std::vector<bool> is_used(graph.variable_count());
  for (Index v : graph.scopes.values) is_used[v] = true;
  put(graph.factor_count() + std::count(is_used.begin(), is_used.end(), false), '\n');
  for (Index f = 0; f < graph.factor_count(); ++f) put_factor(graph.scopes[f], table_of(graph, f));
  for (Index v = 0; v < graph.variable_count(); ++v) {
    if (!is_used[v]) put_factor({&v, 1}, std::vector<double>(graph.cardinalities[v], 1));
  }
  return out;
}

}  // namespace blockdai
