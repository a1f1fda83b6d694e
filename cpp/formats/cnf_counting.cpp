#include "formats/cnf_counting.h"

#include <array>
#include <cmath>
#include <set>

#include "formats/multiplier.h"
#include "support/words.h"

namespace blockdai {
namespace {

constexpr std::int64_t kMost = Tokens::kLargestIndex;

// A decimal, or a fraction such as 3/10.
std::optional<double> parse_weight(std::string_view word) {
  const size_t slash = word.find('/');
  if (slash == word.npos) return parse_real(word);
  const auto above = parse_real(word.substr(0, slash)), below = parse_real(word.substr(slash + 1));
  return above && below ? std::optional(*above / *below) : std::nullopt;
}

double read_number(Tokens& line) {
  const std::string_view word = line.word();
  const std::optional<double> value = parse_weight(word);
  if (!value || !std::isfinite(*value)) {
    line.fail(text("a weight must be a decimal or a fraction that a double can hold, not ",
                   Tokens::quoted(word)));
  }
  return *value;
}

// Prose that happens to begin like a directive has no number next.
bool has_number_next(const Tokens& line) {
  const std::string_view next = line.peek();
  return !next.empty() && next.find_first_not_of("+-.,/0123456789eE") == next.npos &&
         next.find_first_of("0123456789") != next.npos;
}

// 'c p' and a word begin a counter's directive if numbers follow. Only some leave the count alone.
void refuse_unknown_directive(Tokens& line) {
  const std::string_view name = line.word();
  if (!has_number_next(line) || same_word(name, "optshow") || same_word(name, "no-touch")) return;
  line.fail(text("'c p ", Tokens::quoted(name).substr(1),
                 " may change what is counted, and is not supported; write it as clauses and 'c p "
                 "weight' lines, or remove it"));
}

}  // namespace

bool CountingLines::read_line(Tokens& tokens) {
  const std::string_view first = tokens.peek();
  const bool is_comment = same_word(first.substr(0, 1), "c");
  if (!is_comment && !same_word(first, "w") && !same_word(first, "vp")) return false;
  tokens.word();
  Tokens line = tokens.rest_of_line();
  if (same_word(first, "c")) read_comment(line);
  if (same_word(first, "w")) read_weight(Dialect::kLines, line);
  if (same_word(first, "vp")) read_shown(line);
  return true;
}

void CountingLines::read_comment(Tokens& line) {
  if (line.accept("p")) {
    if (line.accept("weight"))
      read_weight(Dialect::kCompetition, line);
    else if (line.accept("show"))
      read_shown(line);
    else
      refuse_unknown_directive(line);
  } else if (line.accept("t")) {
    // The projected types need nothing here: without a show line, they count over all variables.
    if (same_word(line.peek().substr(0, 3), "amc"))
      line.fail("this is algebraic counting ('c t amc'), which is not supported");
  } else if (line.accept("ind")) {
    if (has_number_next(line)) read_shown(line);
  } else if (line.accept("weights")) {
    if (!has_number_next(line)) return;
    for (use(Dialect::kList, line); !line.peek().empty();) {
      const std::int64_t place = std::ssize(weights_), variable = place / 2 + 1;
      weights_.push_back({place % 2 ? -variable : variable, read_number(line), line});
    }
  } else if (const Tokens start = line;
             line.accept("must") && line.accept("multiply") && line.accept("by")) {
    // Preprocessors leave the count of what they removed. They write capitals, and prose does not.
    const std::optional<std::vector<double>> factors = parse_multiplier(line);
    if (factors) multipliers_.insert(multipliers_.end(), factors->begin(), factors->end());
    if (!factors && start.peek() == "MUST") {
      line.fail("after 'MUST MULTIPLY BY' comes a number of at least 0, such as 6, 3/4 or 3*2**10");
    }
  }
}

void CountingLines::read_weight(Dialect dialect, Tokens& line) {
  use(dialect, line);
  const std::int64_t literal = line.integer("the literal of a weight", -1, -kMost, kMost);
  weights_.push_back({literal, read_number(line), line});
  names_literals_ |= line.accept("0") || literal < 0;
  if (!line.word().empty()) line.fail("a weight line holds one literal, its weight and a 0");
}

void CountingLines::read_shown(Tokens& line) {
  projected_at_ = line;
  while (!line.peek().empty())
    shown_.push_back(line.integer("a variable of the projection", -1, 0, kMost));
}

void CountingLines::use(Dialect dialect, const Tokens& line) {
  if (dialect_ != Dialect::kNone && dialect_ != dialect)
    line.fail("the file gives weights in two ways; keep one of 'c p weight', 'c weights' and 'w'");
  dialect_ = dialect;
}

void CountingLines::set_kind(std::string_view kind, const Tokens& at) {
  const bool is_both = same_word(kind, "pwcnf") || same_word(kind, "wpcnf");
  if (is_both || same_word(kind, "pcnf")) projected_at_ = at;
  if (is_both || same_word(kind, "wcnf")) weighted_at_ = at;
  if (!weighted_at_ && !same_word(kind, "pcnf") && !same_word(kind, "cnf"))
    at.fail("a CNF file begins with 'p cnf', the number of variables and that of clauses");
  if (!weighted_at_) return;
  // MaxSAT has the same problem line, but its weights head the clauses.
  bool has_weights = dialect_ != Dialect::kNone;
  CountingLines later;
  for (Tokens ahead = at; !has_weights && !ahead.peek().empty();) {
    if (!later.read_line(ahead)) ahead.word();
    has_weights = later.dialect_ != Dialect::kNone;
  }
  if (!has_weights)
    at.fail("this is a weighted MaxSAT problem, which is not supported; save it as .wcsp");
}

void CountingLines::refuse_projection(Index variable_count) const {
  if (!projected_at_) return;
  std::set<std::int64_t> shown(shown_.begin(), shown_.end());
  shown.erase(0);
  if (!shown.empty() && *shown.rbegin() > variable_count)
    projected_at_->fail(text("the projection names variable ", *shown.rbegin(),
                             ", but the variables are 1 to ", variable_count));
  if (std::ssize(shown) == variable_count) return;
  projected_at_->fail(
      text("this is a projected counting problem, onto ", shown.size(), " of ", variable_count,
           " variables, which is not supported; to count over all of them, remove what says so: "
           "'c p show', 'c ind', 'vp' or 'p pcnf'"));
}

void CountingLines::apply(FactorGraph& graph) const {
  const Index count = graph.variable_count();
  refuse_projection(count);
  for (const double& multiplier : multipliers_) graph.add_factor({}, {&multiplier, 1});
  if (dialect_ == Dialect::kNone) return;
  if (dialect_ == Dialect::kList && std::ssize(weights_) != 2 * std::int64_t{count}) {
    weights_.back().at.fail(text("'c weights' has ", weights_.size(),
                                 " numbers; it needs two for "
                                 "each of the ",
                                 count, " variables"));
  }

  const bool is_cachet = dialect_ == Dialect::kLines && !names_literals_ && !weighted_at_;
  std::vector<std::array<const Weight*, 2>> given(count);  // by variable and state
  for (const Weight& weight : weights_) {
    if (weight.literal == 0 || std::abs(weight.literal) > count)
      weight.at.fail(
          text("a weight names literal ", weight.literal, ", but the variables are 1 to ", count));
    if (weight.value < 0 && !(is_cachet && weight.value == -1))
      weight.at.fail("a weight must be at least 0, since the model is a distribution");
    const Weight*& known = given[std::abs(weight.literal) - 1][weight.literal > 0];
    if (known && known->value != weight.value)
      weight.at.fail(text("literal ", weight.literal, " has two weights; keep one"));
    known = &weight;
  }

  for (Index v = 0; v < count; ++v) {
    const auto [of_false, of_true] = given[v];
    const double unlisted = is_cachet ? 0.5 : 1;
    std::array<double, 2> table{of_false ? of_false->value : unlisted,
                                of_true ? of_true->value : unlisted};
    if (const Weight* lone = !of_false ? of_true : !of_true ? of_false : nullptr) {
      double& other = table[lone == of_false];
      if (lone->value == -1) {
        table = {1, 1};
      } else if (is_cachet || dialect_ == Dialect::kCompetition) {
        other = 1 - lone->value;
      } else if (!weighted_at_) {
        other = -1;  // some counters take 1, and others the rest of 1
      }
      if (other < 0)
        lone->at.fail(text("literal ", -lone->literal,
                           " has no weight, and none follows from "
                           "that of ",
                           lone->literal, "; give weights to both"));
    }
    if (table != std::array{1.0, 1.0}) graph.add_factor({&v, 1}, table);
  }
}

}  // namespace blockdai
