#include "formats/qubo.h"

#include <cmath>
#include <unordered_set>

#include "formats/tokens.h"

namespace blockdai {
namespace {

// What comments such as "c scale : 2" and "# vartype=SPIN" say of the energy, which is
// scale * (objective + offset).
struct EnergyNotes {
  explicit EnergyNotes(std::string_view source) {
    for (size_t line = 1; !source.empty(); ++line) {
      const size_t end = std::min(source.find('\n'), source.size());
      read_line(source.substr(0, end), line);
      source.remove_prefix(std::min(end + 1, source.size()));
    }
  }

  void read_line(std::string_view text_of_line, size_t line) {
    const size_t mark = text_of_line.find_first_not_of(" \t");
    if (mark == text_of_line.npos || !contains(std::string_view("cC#"), text_of_line[mark])) return;
    const size_t sign = text_of_line.find_first_of(":=");
    if (sign == text_of_line.npos) return;
    Tokens before(text_of_line.substr(mark + 1, sign - mark - 1)),
        after(text_of_line.substr(sign + 1));
    const std::string_view key = before.word(), value = after.word();
    if (!before.peek().empty()) return;  // prose
    const auto set = [&](std::optional<double>& known, std::optional<double> given,
                         const char* wanted) {
      if (!given || !std::isfinite(*given) || !after.peek().empty())
        throw FormatError(line, text(Tokens::quoted(key), " must be ", wanted));
      if (known.value_or(*given) != *given)
        throw FormatError(line, text(Tokens::quoted(key), " has two values; keep one"));
      known = given;
    };
    if (same_word(key, "scale")) set(scale, parse_real(value), "one finite number");
    if (same_word(key, "offset")) set(offset, parse_real(value), "one finite number");
    if (same_word(key, "vartype") || same_word(key, "domain") ||
        same_word(key, "variable_domain")) {
      const bool is_spin = same_word(value, "spin");
      const bool is_bit = same_word(value, "binary") || same_word(value.substr(0, 4), "bool");
      set(low_value, is_spin ? -1 : is_bit ? 0 : NAN, "BINARY or SPIN");
    }
    if (same_word(key, "sense") && same_word(value.substr(0, 3), "max"))
      throw FormatError(line, "'sense' says to maximise, which is not supported; negate the scale");
  }

  // low_value is that of a variable's state 0. State 1 is always 1.
  std::optional<double> scale, offset, low_value;
};

class QuboReader {
 public:
  explicit QuboReader(std::string_view source) : tokens_(source), notes_(source) {}

  FactorGraph read() {
    skip_comments();
    if (tokens_.peek().empty()) tokens_.fail("the file is empty, or has only comments");
    if (tokens_.accept("p")) {
      read_qbsolv();
    } else {
      read_coo();
    }
    if (notes_.offset.value_or(0) != 0) graph_.add_table({}, score_of(*notes_.offset));
    return std::move(graph_);
  }

 private:
  void skip_comments() {
    while (tokens_.accept_letter('c')) tokens_.rest_of_line();
  }

  double score_of(double energy) const {
    const double score = 0 - notes_.scale.value_or(1) * energy;
    if (!std::isfinite(score)) tokens_.fail("with the scale, this is beyond a double; lower one");
    return score;
  }

  // Reads a bias, as the factor of one variable, or of two.
  void add_term(Index a, Index b) {
    const double score = score_of(tokens_.real("a weight or a coupler's strength")),
                 low = notes_.low_value.value_or(0), mixed = 0 + low * score;
    if (a == b) return graph_.add_factor({&a, 1}, std::vector{mixed, score});
    graph_.add_factor(std::vector{a, b}, std::vector{0 + low * mixed, mixed, mixed, score});
  }

  void read_qbsolv() {
    if (!tokens_.accept("qubo")) {
      tokens_.fail(
          "a QUBO file begins with 'p qubo 0', and the numbers of variables, of weights and of "
          "couplers");
    }
    tokens_.word();  // the topology only limits which couplers a machine would take
    graph_.cardinalities.assign(tokens_.unlisted_count("the number of variables"), 2);
    const Index declared[] = {tokens_.count("the number of weights"),
                              tokens_.count("the number of couplers")};

    Index found[] = {0, 0};
    std::unordered_set<std::int64_t> seen;
    const std::int64_t count = graph_.variable_count();
    for (skip_comments(); !tokens_.peek().empty(); skip_comments()) {
      Index ends[2];
      for (Index& v : ends) v = static_cast<Index>(tokens_.integer("a variable", -1, 0, count - 1));
      add_term(ends[0], ends[1]);
      if (!seen.insert(std::min(ends[0], ends[1]) * count + std::max(ends[0], ends[1])).second)
        tokens_.fail(
            text("the pair ", ends[0], " ", ends[1], " has a second line; add the two up"));
      ++found[ends[0] != ends[1]];
    }
    if (found[0] != declared[0] || found[1] != declared[1]) {
      tokens_.fail(text("the file declares ", declared[0], " weights and ", declared[1],
                        " couplers, but has ", found[0], " and ", found[1],
                        "; it may be truncated, or else correct the counts"));
    }
  }

  // No header counts the lines, so each must hold just one term. Terms of one pair add up.
  void read_coo() {
    for (; !tokens_.peek().empty(); skip_comments()) {
      Tokens line = tokens_;
      line.word();
      line = line.rest_of_line();
      if (line.word().empty() || line.word().empty() || !line.word().empty())
        line.fail("without a line 'p qubo', each line holds two variables and their bias");
      const Index a = tokens_.unlisted_count("a variable"),
                  b = tokens_.unlisted_count("a variable");
      graph_.cardinalities.resize(std::max(graph_.variable_count(), std::max(a, b) + 1), 2);
      add_term(a, b);
    }
  }

  Tokens tokens_;
  EnergyNotes notes_;
  FactorGraph graph_{.is_log = true};
};

}  // namespace

FactorGraph read_qubo(std::string_view source) { return QuboReader(source).read(); }

}  // namespace blockdai
