#include "formats/cnf.h"

#include <bit>
#include <cmath>

#include "formats/cnf_counting.h"
#include "support/words.h"

namespace blockdai {
namespace {

// Longer clauses become rules.
constexpr size_t kMostLiteralsOfTable = 6;

class CnfReader {
 public:
  explicit CnfReader(std::string_view source) : tokens_(source) {}

  FactorGraph read() {
    const Index declared = read_problem_line();
    // Writers differ on whether the declared number includes the XOR lines.
    Index clauses = 0, xors = 0;
    for (skip_to_clause(); is_xor_next() || has_clause_next(declared - clauses, xors);
         skip_to_clause()) {
      const bool is_xor = tokens_.accept_letter('x');
      ++(is_xor ? xors : clauses);
      is_xor ? add_xor(read_literals(clauses + xors)) : add_clause(read_literals(clauses + xors));
    }
    // SATLIB's files end in "%" and "0", and some others in "0" alone.
    tokens_.accept("0");
    skip_to_clause();
    if (const std::string_view stray = tokens_.word(); !stray.empty() && stray != "%") {
      tokens_.fail(text("the file declares ", declared, " clauses, but ", Tokens::quoted(stray),
                        " follows the last; correct the count"));
    }
    if (declared != clauses && declared != clauses + xors) {
      tokens_.fail(text("the file declares ", declared, " clauses, but has ", clauses, " and ",
                        xors, " XOR lines; correct the count"));
    }
    counting_.apply(graph_);
    return std::move(graph_);
  }

 private:
  void skip_to_clause() {
    while (counting_.read_line(tokens_)) {
    }
  }

  // Returns the number of clauses.
  Index read_problem_line() {
    skip_to_clause();
    if (tokens_.peek().empty()) tokens_.fail("the file is empty, or has only comments");
    const bool has_p = same_word(tokens_.word(), "p");
    const std::string_view kind = has_p ? tokens_.word() : "";
    counting_.set_kind(kind, tokens_);
    graph_.cardinalities.assign(tokens_.unlisted_count("the number of variables"), 2);
    const Index count = tokens_.count("the number of clauses");
    // Some counters add the size of the projection. A clause on this line would end in 0.
    Tokens after = tokens_, rest = after.rest_of_line();
    if (const std::string_view extra = rest.word(); extra != "0" && rest.word().empty())
      tokens_ = after;
    skip_to_clause();
    if (tokens_.accept("a") || tokens_.accept("e") || tokens_.accept("r"))
      tokens_.fail("this is a quantified formula (QDIMACS), which is not supported");
    return count;
  }

  bool is_xor_next() const { return same_word(tokens_.peek().substr(0, 1), "x"); }

  // `missing` of the declared clauses have not come, unless the XOR lines are among them.
  bool has_clause_next(Index missing, Index xors) const {
    const std::string_view next = tokens_.peek();
    return missing > 0 && !(missing == xors && (next.empty() || next == "%" || next == "0"));
  }

  // In order of variable.
  std::vector<Index> read_literals(Index clause) {
    std::vector<Index> literals;
    for (const Index count = graph_.variable_count();;) {
      skip_to_clause();
      const auto literal = static_cast<Index>(
          tokens_.integer("a literal or the closing 0 of clause", clause, -count, count));
      if (literal == 0) break;
      literals.push_back(literal);
    }
    std::sort(literals.begin(), literals.end(), [](Index a, Index b) {
      return std::pair(std::abs(a), a) < std::pair(std::abs(b), b);
    });
    return literals;
  }

  void require_short(size_t literals) const {
    if (literals <= kMaxRuleArity) return;
    tokens_.fail(text("this clause has ", literals, " literals, and the limit is ", kMaxRuleArity,
                      "; split it with new variables"));
  }

  void add_clause(std::vector<Index> literals) {
    literals.erase(std::unique(literals.begin(), literals.end()), literals.end());
    const auto are_opposite = [](Index a, Index b) { return a == -b; };
    if (std::adjacent_find(literals.begin(), literals.end(), are_opposite) != literals.end())
      return;
    require_short(literals.size());
    std::vector<double> falsified;
    size_t violated = 0;
    for (Index& literal : literals) {
      violated = 2 * violated + (literal < 0);
      falsified.push_back(literal < 0);
      literal = std::abs(literal) - 1;
    }
    if (literals.size() > kMostLiteralsOfTable)
      return graph_.add_factor(literals, falsified, Form::kClause);
    graph_.add_table(literals, 1)[violated] = 0;
  }

  // An odd number of the literals is true. A repeated variable cancels.
  void add_xor(const std::vector<Index>& literals) {
    std::vector<Index> scope;
    bool is_odd = true;
    for (const Index literal : literals) {
      is_odd ^= literal < 0;
      const Index v = std::abs(literal) - 1;
      !scope.empty() && scope.back() == v ? scope.pop_back() : scope.push_back(v);
    }
    require_short(scope.size());
    if (scope.size() > kMostLiteralsOfTable)
      return graph_.add_factor(scope, std::vector<double>(is_odd, 1), Form::kParity);
    const Span<double> table = graph_.add_table(scope, 0);
    for (size_t i = 0; i < table.size(); ++i) table[i] = std::popcount(i) % 2 == is_odd;
  }

  Tokens tokens_;
  CountingLines counting_;
  FactorGraph graph_;
};

}  // namespace

FactorGraph read_cnf(std::string_view source) { return CnfReader(source).read(); }

}  // namespace blockdai
