#include "formats/qubo.h"

#include <cmath>
#include <unordered_set>

#include "formats/tokens.h"

namespace blockdai {
namespace {

void skip_comments(Tokens& tokens) {
  while (tokens.accept_letter('c')) tokens.rest_of_line();
}

}  // namespace

FactorGraph read_qubo(std::string_view source) {
  Tokens tokens(source);
  skip_comments(tokens);
  if (tokens.peek().empty()) tokens.fail("the file is empty, or has only comments");
  if (!same_word(tokens.word(), "p") || !same_word(tokens.word(), "qubo")) {
    tokens.fail(
        "a QUBO file begins with 'p qubo 0', and the numbers of variables, of weights and of "
        "couplers");
  }
  tokens.word();  // the topology only limits which couplers a machine would take
  FactorGraph graph{.is_log = true};
  graph.cardinalities.assign(tokens.unlisted_count("the number of variables"), 2);
  const Index declared[] = {tokens.count("the number of weights"),
                            tokens.count("the number of couplers")};

  Index found[] = {0, 0};
  std::unordered_set<std::int64_t> seen;
  const std::int64_t count = graph.variable_count();
  for (skip_comments(tokens); !tokens.peek().empty(); skip_comments(tokens)) {
    Index ends[2];
    for (Index& v : ends) v = static_cast<Index>(tokens.integer("a variable", -1, 0, count - 1));
    const double score = 0 - tokens.real("a weight or a coupler's strength");
    if (!seen.insert(std::min(ends[0], ends[1]) * count + std::max(ends[0], ends[1])).second)
      tokens.fail(text("the pair ", ends[0], " ", ends[1], " has a second line; add the two up"));
    const size_t is_coupler = ends[0] != ends[1];
    ++found[is_coupler];
    graph.scopes.push_back({ends, 1 + is_coupler});
    graph.tables.add_row(2 + 2 * is_coupler).back() = score;
  }
  if (found[0] != declared[0] || found[1] != declared[1]) {
    tokens.fail(text("the file declares ", declared[0], " weights and ", declared[1],
                     " couplers, but has ", found[0], " and ", found[1],
                     "; it may be truncated, or else correct the counts"));
  }
  return graph;
}

}  // namespace blockdai
