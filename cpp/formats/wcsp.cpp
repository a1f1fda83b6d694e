#include "formats/wcsp.h"

#include <cmath>

#include "formats/tokens.h"

namespace blockdai {
namespace {

class WcspReader {
 public:
  explicit WcspReader(std::string_view source) : tokens_(source) { graph_.is_log = true; }

  FactorGraph read() {
    if (tokens_.word().empty()) tokens_.fail("the file is empty");
    graph_.cardinalities.resize(tokens_.count("the number of variables"));
    tokens_.integer("the largest domain size", -1, 0, kMost);
    const Index count = tokens_.count("the number of cost functions");
    bound_ = tokens_.cost("the upper bound", -1);
    for (Index v = 0; v < graph_.variable_count(); ++v) {
      if (tokens_.peek().substr(0, 1) == "-") refuse("an interval domain");
      graph_.cardinalities[v] =
          static_cast<Index>(tokens_.integer("the domain size of variable", v, 1, kMost));
    }
    for (Index f = 0; f < count; ++f) read_function(f);
    if (const std::string_view stray = tokens_.word(); !stray.empty()) {
      tokens_.fail(text("the file declares ", count, " cost functions, but ", Tokens::quoted(stray),
                        " follows the last; correct the count"));
    }
    graph_.score_floor = -bound_;
    return std::move(graph_);
  }

 private:
  static constexpr std::int64_t kMost = Tokens::kLargestIndex;

  [[noreturn]] void refuse(const char* what) {
    tokens_.word();
    tokens_.fail(text("this is ", what, ", which is not supported; list its values and tuples"));
  }

  double log_weight(const char* what, Index f) {
    const double cost = tokens_.cost(what, f);
    return cost >= bound_ ? -kInfinity : 0 - cost;
  }

  // A negative arity offers the table to later functions, and a negative tuple count takes one.
  void read_function(Index f) {
    constexpr auto kArity = static_cast<std::int64_t>(kMaxArity);
    const std::int64_t arity = tokens_.integer("the arity of cost function", f, -kArity, kArity);
    read_scope(tokens_, std::abs(arity), graph_);
    if (tokens_.peek() == "-1") refuse("a global or arithmetic cost function");
    const double fallback = log_weight("the default cost of function", f);
    const double states = graph_.states(graph_.scopes[f]);
    if (!tokens_.may_imply(graph_.tables.values.size() + states)) {
      tokens_.fail(text("cost function ", f, " has ", states,
                        " joint states, too many for a file of this size; split the function"));
    }
    graph_.tables.add_row(static_cast<size_t>(states), fallback);
    const std::int64_t tuples = tokens_.integer("the number of tuples of function", f,
                                                -static_cast<std::int64_t>(shared_.size()), kMost);
    if (tuples < 0) {
      copy_table(shared_[-tuples - 1], f);
    } else {
      read_tuples(f, tuples);
    }
    if (arity < 0) shared_.push_back(f);
  }

  void read_tuples(Index f, std::int64_t count) {
    const Span<double> table = graph_.tables[f];
    std::vector<bool> given(table.size());
    for (; count > 0; --count) {
      size_t entry = 0;
      for (const Index v : graph_.scopes[f]) {
        const Index size = graph_.cardinalities[v];
        entry = entry * size + tokens_.integer("a value in a tuple of function", f, 0, size - 1);
      }
      const double value = log_weight("the cost of a tuple of function", f);
      if (given[entry] && table[entry] != value)
        tokens_.fail(text("cost function ", f, " gives one tuple two costs; keep one"));
      given[entry] = true;
      table[entry] = value;
    }
  }

  // As in toulbar2, the shared default cost holds, whatever function f wrote for its own.
  void copy_table(Index from, Index f) {
    const Indices theirs = graph_.scopes[from], ours = graph_.scopes[f];
    const auto same_size = [&](Index a, Index b) {
      return graph_.cardinalities[a] == graph_.cardinalities[b];
    };
    if (!std::equal(theirs.begin(), theirs.end(), ours.begin(), ours.end(), same_size)) {
      tokens_.fail(text("cost function ", f, " shares the tuples of function ", from,
                        ", so it needs the same domain sizes"));
    }
    const Span<double> table = graph_.tables[from];
    std::copy(table.begin(), table.end(), graph_.tables[f].begin());
  }

  Tokens tokens_;
  FactorGraph graph_;
  double bound_ = kInfinity;
  std::vector<Index> shared_;
};

}  // namespace

FactorGraph read_wcsp(std::string_view source) { return WcspReader(source).read(); }

}  // namespace blockdai
