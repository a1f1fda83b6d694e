#include "formats/multiplier.h"

#include <cmath>

namespace blockdai {
namespace {

// A number, as itself if a double holds it, and in any case as its natural log.
struct WideNumber {
  double value, log;
};

std::optional<WideNumber> parse_wide(std::string_view word) {
  constexpr size_t kDigitsKept = 40;
  if (const std::optional<double> value = parse_real(word); value && std::isnormal(*value))
    return *value > 0 ? std::optional(WideNumber{*value, std::log(*value)}) : std::nullopt;
  const size_t e = std::min(word.find_first_of("eE"), word.size());
  const std::optional<double> exponent = e == word.size() ? 0 : parse_real(word.substr(e + 1));
  std::string digits(word.substr(0, e));
  const size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  if (!exponent || digits.empty() || digits.find_first_not_of("0123456789") != digits.npos)
    return std::nullopt;
  const size_t first = digits.find_first_not_of('0');
  if (first == digits.npos) return WideNumber{0, -kInfinity};
  const double log = std::log(*parse_real("0." + digits.substr(first, kDigitsKept))) +
                     (*exponent + point - first) * std::log(10.0);
  return WideNumber{std::exp(log), log};
}

// Takes the number at the front of `rest`, up to the next operator.
std::optional<WideNumber> take_wide(std::string_view& rest) {
  const size_t end = std::min(rest.find_first_of("*/^"), rest.size());
  const std::string_view word = rest.substr(0, end);
  rest.remove_prefix(end);
  return parse_wide(word);
}

}  // namespace

std::optional<std::vector<double>> parse_multiplier(Tokens line) {
  constexpr double kLogOfFactor = 600, kLargestLog = 7e6;
  std::string joined = "*";
  while (!line.peek().empty()) {
    const std::string_view word = line.word();
    const bool follows_number =
        !joined.ends_with('*') && !joined.ends_with('/') && !joined.ends_with('^');
    if (follows_number && word == "0" && line.peek().empty()) break;
    if (follows_number && word.find_first_of("*/^") != 0) return std::nullopt;
    joined += word;
  }

  WideNumber product{1, 0};
  for (std::string_view rest = joined; !rest.empty();) {
    double power = rest[0] == '/' ? -1 : 1;
    if (rest[0] == '^') return std::nullopt;
    rest.remove_prefix(1);
    const std::optional<WideNumber> base = take_wide(rest);
    if (!base) return std::nullopt;
    if (rest.starts_with("**") || rest.starts_with('^')) {
      rest.remove_prefix(rest[0] == '^' ? 1 : 2);
      const size_t end = std::min(rest.find_first_of("*/^"), rest.size());
      const std::optional<double> exponent = parse_real(rest.substr(0, end));
      if (!exponent) return std::nullopt;
      rest.remove_prefix(end);
      power *= *exponent;
    }
    if (power != 0)
      product = {product.value * std::pow(base->value, power), product.log + power * base->log};
  }
  if (product.log == -kInfinity) return std::vector{0.0};
  if (!(std::abs(product.log) < kLargestLog)) return std::nullopt;
  if (std::isnormal(product.value)) return std::vector{product.value};
  const double count = std::max(1.0, std::ceil(std::abs(product.log) / kLogOfFactor));
  return std::vector(static_cast<size_t>(count), std::exp(product.log / count));
}

}  // namespace blockdai
