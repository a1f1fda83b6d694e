// Splits a model file into numbers, skipping white space and # comments.
#pragma once

#include <algorithm>
#include <tuple>

#include "model/factor_graph.h"
#include "support/deadline.h"
#include "support/errors.h"
#include "support/numbers.h"
#include "support/words.h"

namespace blockdai {

// Each read names what it expects, with an item's number if there is one, for its FormatError.
class Tokens {
 public:
  // `source` must outlive it.
  explicit Tokens(std::string_view source) : source_(source) {}

  // Empty at the end.
  std::string_view word() {
    for (; next_ < source_.size() && ends_word(source_[next_]); ++next_) {
      if (source_[next_] == '#') next_ = std::min(source_.find('\n', next_), source_.size() - 1);
    }
    if (next_ == source_.size()) return {};
    for (start_ = next_; next_ < source_.size() && !ends_word(source_[next_]);) ++next_;
    return source_.substr(start_, next_ - start_);
  }

  // The next word, which stays unread.
  std::string_view peek() const { return Tokens(*this).word(); }

  // Reads the next word if it is `wanted`, in any letter case.
  bool accept(std::string_view wanted) { return same_word(peek(), wanted) && !word().empty(); }

  // The same for the first letter of the next word, whose rest then counts as a word.
  bool accept_letter(char letter) {
    if (!same_word(peek().substr(0, 1), {&letter, 1})) return false;
    word();
    next_ = start_ + 1;
    return true;
  }

  // Skips to the line's end, and returns tokens that hold what was skipped.
  Tokens rest_of_line() {
    Tokens line = *this;
    next_ = std::min(source_.find('\n', next_), source_.size());
    line.source_ = source_.substr(0, next_);
    return line;
  }

  // Whether no other word follows the last one on its line.
  bool is_last_on_line() const {
    size_t i = next_;
    while (i < source_.size() && (source_[i] == ' ' || source_[i] == '\t')) ++i;
    return i == source_.size() || ends_word(source_[i]);
  }

  // A whole number from `least` to `most`. An `item` of -1 means none.
  std::int64_t integer(const char* what, std::int64_t item, std::int64_t least, std::int64_t most) {
    const std::string_view found = word();
    std::int64_t value = 0;
    const auto [stop, error] = std::from_chars(found.data(), found.data() + found.size(), value);
    if (error != std::errc() || stop != found.data() + found.size())
      refuse(found, what, item, "a whole number");
    if (value < least || value > most)
      refuse(found, what, item, text("from ", least, " to ", most));
    return value;
  }

  // A number of things that follow, which the rest of the file must have room for.
  Index count(const char* what, std::int64_t item = -1) {
    const std::int64_t value = integer(what, item, 0, kLargestIndex);
    if (static_cast<size_t>(value) > (source_.size() - next_) / 2) {
      fail(text(named(what, item), " is ", value,
                ", but the file is too short for that; it may be truncated"));
    }
    return static_cast<Index>(value);
  }

  // A number of variables that the file need not mention again.
  Index unlisted_count(const char* what) {
    constexpr std::int64_t kOfAnyFile = 1 << 20;
    const auto size = static_cast<std::int64_t>(source_.size());
    return static_cast<Index>(integer(what, -1, 0, std::clamp(size, kOfAnyFile, kLargestIndex)));
  }

  // A finite number.
  double real(const char* what) {
    const std::string_view found = word();
    const std::optional<double> value = parse_real(found);
    if (!value || !(std::abs(*value) < kInfinity)) refuse(found, what, -1, "a finite number");
    return *value;
  }

  // An entry of a table. Call end_table after the last.
  double entry(Index factor, bool is_log) {
    const std::string_view found = word();
    const std::optional<double> value = parse_real(found);
    if (!value) refuse(found, "an entry of factor", factor, "a number that a double can hold");
    if (!(*value < kInfinity && (is_log || *value >= -kRounding)))
      refuse(found, "an entry of factor", factor, is_log ? "finite or -inf" : kWeight);
    if (is_log) return *value;
    largest_ = std::max(largest_, *value);
    if (*value < least_) std::tie(least_, least_word_) = std::pair(*value, found);
    return std::max(0.0, *value);
  }

  // An entry below zero was read as 0. That stands only if it is rounding at its table's scale.
  void end_table(Index factor) {
    if (std::exchange(least_, 0) >= -10 * kRounding * std::exchange(largest_, 0)) return;
    start_ = least_word_.data() - source_.data();
    refuse(least_word_, "an entry of factor", factor, kWeight);
  }

  // A number of at least 0, which may be infinite.
  double cost(const char* what, std::int64_t item) {
    const std::string_view found = word();
    const std::optional<double> value = parse_real(found);
    if (!value || !(*value >= 0)) refuse(found, what, item, "a number of at least 0");
    return *value;
  }

  // Where a format omits entries, a short file could ask for any amount of memory.
  bool may_imply(double entries) const {
    return entries <= std::max(0x1p25, 100.0 * source_.size());
  }

  // Of the last word.
  size_t line() const { return 1 + std::count(source_.begin(), source_.begin() + start_, '\n'); }
  [[noreturn]] void fail(const std::string& cause) const { throw FormatError(line(), cause); }

  // Safe to print, whatever the file held.
  static std::string quoted(std::string_view found) {
    std::string shown(found.substr(0, 30));
    std::replace_if(shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    return "'" + shown + "'";
  }

  static constexpr std::int64_t kLargestIndex = std::numeric_limits<Index>::max() - 2;

 private:
  static constexpr double kRounding = 1e-6;  // of a writer that subtracts in single precision
  static constexpr char kWeight[] = "finite and at least 0 (logs belong in a .LG file)";

  static bool ends_word(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == '#'; }
  static std::string named(const char* what, std::int64_t item) {
    return item < 0 ? what : text(what, " ", item);
  }

  [[noreturn]] void refuse(std::string_view found, const char* what, std::int64_t item,
                           const std::string& wanted) const {
    if (found.empty())
      fail(text("the file ends where ", named(what, item), " should be; it may be truncated"));
    const bool has_comma = found.find(',') != std::string_view::npos;
    fail(text(named(what, item), " must be ", wanted, ", not ", quoted(found),
              has_comma ? "; write decimal points, and separate numbers with spaces" : ""));
  }

  std::string_view source_;
  size_t start_ = 0, next_ = 0;
  double least_ = 0, largest_ = 0;  // of the table being read
  std::string_view least_word_;
};

// Reads `arity` different variables as the scope of the next factor.
inline void read_scope(Tokens& tokens, std::int64_t arity, FactorGraph& graph) {
  std::vector<Index>& variables = graph.scopes.values;
  const Index f = graph.factor_count();
  for (; arity > 0; --arity) {
    const auto v = static_cast<Index>(
        tokens.integer("a variable of factor", f, 0, graph.variable_count() - 1));
    if (std::count(variables.begin() + graph.scopes.offsets.back(), variables.end(), v))
      tokens.fail(text("factor ", f, " has variable ", v, " twice in its scope"));
    variables.push_back(v);
  }
  graph.scopes.end_row();
}

}  // namespace blockdai
