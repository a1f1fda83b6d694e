#include "formats/uai.h"

#include "formats/tokens.h"
#include "formats/written_table.h"
#include "support/words.h"

namespace blockdai {
namespace {

void read_scopes(Tokens& tokens, FactorGraph& graph) {
  const Index count = tokens.count("the number of factors");
  graph.scopes.offsets.reserve(count + 1);
  for (Index f = 0; f < count; ++f)
    read_scope(tokens, tokens.integer("the arity of factor", f, 0, kMaxArity), graph);
}

void read_tables(Tokens& tokens, size_t file_size, FactorGraph& graph) {
  double entries = 0;
  for (Index f = 0; f < graph.factor_count(); ++f) entries += graph.states(graph.scopes[f]);
  graph.tables.values.reserve(static_cast<size_t>(std::min<double>(entries, file_size / 2)));
  graph.tables.offsets.reserve(graph.scopes.offsets.size());
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const Index size = tokens.count("the number of entries of factor", f);
    if (size != graph.states(graph.scopes[f])) {
      tokens.fail(text("factor ", f, " declares ", size, " entries, but its scope has ",
                       graph.states(graph.scopes[f]), " joint states"));
    }
    for (Index i = 0; i < size; ++i) graph.tables.values.push_back(tokens.entry(f, graph.is_log));
    tokens.end_table(f);
    graph.tables.end_row();
  }
}

}  // namespace

FactorGraph read_uai(std::string_view source, bool is_log) {
  Tokens tokens(source);
  const std::string_view kind = tokens.word();
  if (kind.size() >= 6 && same_word(kind.substr(kind.size() - 6), "CREDAL")) {
    tokens.fail(
        "this is a credal network, with sets of distributions; export one table for each node");
  }
  if (same_word(kind, "ID") || same_word(kind, "LIMID"))
    tokens.fail("this is an influence diagram, with decisions; keep its chance nodes only");
  if (!same_word(kind, "MARKOV") && !same_word(kind, "BAYES")) {
    tokens.fail(kind.empty()
                    ? "the file is empty"
                    : "a UAI model begins with MARKOV or BAYES, not " + Tokens::quoted(kind));
  }
  FactorGraph graph;
  graph.is_log = is_log;
  graph.cardinalities.resize(tokens.count("the number of variables"));
  for (Index v = 0; v < graph.variable_count(); ++v) {
    graph.cardinalities[v] = static_cast<Index>(
        tokens.integer("the cardinality of variable", v, 1, Tokens::kLargestIndex));
  }
  read_scopes(tokens, graph);
  read_tables(tokens, source.size(), graph);

  // Real files end in stray lines of whole numbers. Any other number is an entry too many.
  const size_t last_line = tokens.line();
  const std::string_view stray = tokens.word();
  if (parse_real(stray) &&
      (tokens.line() == last_line || stray.find_first_of(".eE") != stray.npos)) {
    tokens.fail(text("the last table has more entries than it declares: ", Tokens::quoted(stray),
                     " is left over"));
  }
  return graph;
}

std::string write_uai(const FactorGraph& graph) {
  std::string out = "MARKOV\n";
  const auto counted = [&](const auto& values, char separator) {
    append_number(out, values.size());
    for (const auto value : values) {
      out += std::exchange(separator, ' ');
      append_number(out, value);
    }
    out += '\n';
  };
  counted(graph.cardinalities, '\n');
  out += text(graph.factor_count(), "\n");
  for (Index f = 0; f < graph.factor_count(); ++f) counted(graph.scopes[f], ' ');
  for (Index f = 0; f < graph.factor_count(); ++f) {
    out += '\n';
    counted(table_of(graph, f), '\n');
  }
  return out;
}

}  // namespace blockdai
