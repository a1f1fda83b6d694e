// Splits a model file into numbers, skipping white space and # comments.
#pragma once

#include <algorithm>

#include "model/factor_graph.h"
#include "support/deadline.h"
#include "support/errors.h"
#include "support/numbers.h"

namespace blockdai {

// Each read names what it expects, with an item's number if there is one, for its FormatError.
class Tokens {
 public:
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

  double entry(Index factor, bool is_log) {
    const std::string_view found = word();
    const std::optional<double> value = parse_real(found);
    if (!value) refuse(found, "an entry of factor", factor, "a number that a double can hold");
    if (!(*value < kInfinity && (is_log || *value >= 0))) {
      refuse(found, "an entry of factor", factor,
             is_log ? "finite or -inf" : "finite and at least 0 (logs belong in a .LG file)");
    }
    return *value;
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
};

}  // namespace blockdai
