#include "engines/algorithms.h"

#include <cmath>
#include <optional>

#include "support/errors.h"
#include "support/numbers.h"
#include "support/words.h"

namespace blockdai {
namespace {

std::string trimmed(const std::string& word) {
  const size_t first = word.find_first_not_of(" \t");
  if (first == std::string::npos) return "";
  return word.substr(first, word.find_last_not_of(" \t") - first + 1);
}

// Reads "[key=value,...]", where a value may be such a bracket itself.
Options parse_bracket(const std::string& bracket) {
  const OptionError malformed(
      text("cannot read the options '", bracket, "'; write [key=value,key=value]"));
  if (bracket.size() < 2 || bracket.front() != '[' || bracket.back() != ']') throw malformed;
  Options options;
  int depth = 0;
  for (size_t i = 1, start = 1; i < bracket.size(); ++i) {
    const bool last = i + 1 == bracket.size();
    if (!last) depth += (bracket[i] == '[') - (bracket[i] == ']');
    if (depth < 0 || (last && depth > 0)) throw malformed;
    if (!last && (depth > 0 || bracket[i] != ',')) continue;
    const std::string item = trimmed(bracket.substr(start, i - start));
    start = i + 1;
    if (item.empty()) continue;
    const size_t equals = item.find('=');
    if (equals == std::string::npos) throw malformed;
    options[trimmed(item.substr(0, equals))] = trimmed(item.substr(equals + 1));
  }
  return options;
}

std::string checked_value(const OptionSpec& spec, const std::string& value) {
  const std::optional<double> number = parse_real(value);
  const double x = number.value_or(NAN);
  std::string wanted;
  switch (spec.type) {
    case OptionSpec::kChoice:
      for (const std::string& choice : spec.choices) {
        if (same_word(choice, value)) return choice;
      }
      wanted = "one of " + listed(spec.choices, [](const std::string& choice) { return choice; });
      break;
    case OptionSpec::kFlag:
      if (x == 1 || same_word(value, "true")) return "1";
      if (x == 0 || same_word(value, "false")) return "0";
      wanted = "true or false";
      break;
    case OptionSpec::kCount:
      if (x >= spec.least && x <= spec.most && x == std::floor(x))
        return std::to_string(static_cast<int>(x));
      wanted = text("a whole number from ", spec.least, " to ", spec.most);
      break;
    case OptionSpec::kReal:
      if (x >= 0 && std::isfinite(x)) return format_real(x);
      wanted = "a finite number of at least 0";
      break;
    case OptionSpec::kFraction:
      if (x >= 0 && x < 1) return format_real(x);
      wanted = "at least 0 and below 1";
      break;
    case OptionSpec::kNested:
      return value;
  }
  throw OptionError(text(spec.name, " must be ", wanted, ", not '", value, "'"));
}

void apply(const AlgorithmSpec& spec, const Options& given, Options& options) {
  for (const auto& [key, value] : given) {
    const std::string name = same_word(key, "max_iter") ? "maxiter" : key;
    const auto option = std::find_if(spec.options.begin(), spec.options.end(),
                                     [&](const OptionSpec& o) { return same_word(o.name, name); });
    if (option != spec.options.end()) {
      options[option->name] = checked_value(*option, value);
    } else if (name == "tol" || name == "maxiter" || name == "verbose") {
      // Any algorithm takes these, so that one call can be tried with all of them.
      checked_value({name, name == "tol" ? OptionSpec::kReal : OptionSpec::kCount, ""}, value);
    } else {
      throw OptionError(text(spec.name, " has no option '", key, "'; its options are ",
                             listed(spec.options, [](const OptionSpec& o) { return o.name; }),
                             same_word(key, "maxtime") ? " (use time_limit)" : ""));
    }
  }
}

Options defaults_of(const AlgorithmSpec& spec) {
  Options options;
  for (const OptionSpec& option : spec.options) options[option.name] = option.fallback;
  return options;
}

const AlgorithmSpec& find_spec(const std::string& name) {
  for (const AlgorithmSpec& spec : algorithm_table()) {
    if (same_word(spec.name, name) || (!name.empty() && same_word(spec.libdai_name, name)))
      return spec;
  }
  throw OptionError(text("unknown algorithm '", name, "'; choose from ",
                         listed(algorithm_table(), [](const AlgorithmSpec& s) { return s.name; }),
                         " (the block size is the argument m)"));
}

// Inner runs get their own defaults, but the outer tolerance and sweep limit.
void complete_inner(const AlgorithmSpec& inner, const char* key, Options& outer) {
  Options options = defaults_of(inner);
  apply(inner, {{"tol", outer.at("tol")}, {"maxiter", outer.at("maxiter")}}, options);
  apply(inner, parse_bracket(outer.at(key)), options);
  if (options.count("weight") && options["weight"] != "1")
    throw OptionError("libDAI's inner runs of FBP take no weight; leave it out of cavaiopts");
  std::string bracket;
  for (const auto& [name, value] : options)
    bracket += text(bracket.empty() ? "" : ",", name, "=", value);
  outer[key] = "[" + bracket + "]";
}

void complete(Algorithm& algorithm) {
  Options& options = algorithm.options;
  if (options.count("cavaiopts"))
    complete_inner(find_spec(options["cavainame"]), "cavaiopts", options);
  if (options.count("inaiopts"))
    complete_inner(find_spec(options["inainame"]), "inaiopts", options);
  if (algorithm.is("CBP")) {
    complete_inner(back_propagation_spec(), "bbp_props", options);
    if (algorithm.has("choose", "CHOOSE_BBP") &&
        options["bbp_cfn"].find("GIBBS") != std::string::npos) {
      throw OptionError("CHOOSE_BBP needs bbp_cfn=CFN_FACTOR_ENT, CFN_VAR_ENT or CFN_BETHE_ENT");
    }
    if (options["choose"].rfind("CHOOSE_BP_", 0) == 0 && algorithm.has("clamp", "CLAMP_FACTOR")) {
      throw OptionError(options["choose"] + " needs clamp=CLAMP_VAR");
    }
  }
  if (algorithm.is("FBP") && algorithm.number("weight") == 0)
    throw OptionError("weight must be above 0");
  if (algorithm.is("Gibbs") &&
      algorithm.number("burnin") + 2 >
          std::min(algorithm.number("maxiter"), algorithm.number("restart"))) {
    throw OptionError(text(
        "Gibbs would keep no sample: make max_iter and restart at least burnin + 2 (burnin is ",
        options["burnin"], ")"));
  }
}

}  // namespace

Algorithm Algorithm::parse(const std::string& name, const Options& overrides) {
  const size_t bracket = name.find('[');
  const std::string head = trimmed(name.substr(0, bracket));
  size_t dash = head.rfind('-');
  if (dash != std::string::npos && !parse_real(head.substr(dash + 1))) dash = std::string::npos;

  const AlgorithmSpec& spec = find_spec(head.substr(0, dash));
  Algorithm algorithm{&spec};
  if (dash != std::string::npos) {
    if (spec.numbered.empty()) {
      throw OptionError(
          text(spec.name, " takes no number in its name; the block size is the argument m"));
    }
    apply(spec, {{spec.numbered, head.substr(dash + 1)}}, algorithm.options);
  }
  if (bracket != std::string::npos)
    apply(spec, parse_bracket(trimmed(name.substr(bracket))), algorithm.options);
  apply(spec, overrides, algorithm.options);
  for (const auto& option : algorithm.options) algorithm.given.insert(option.first);
  algorithm.options.merge(defaults_of(spec));
  complete(algorithm);
  return algorithm;
}

bool Algorithm::has(const std::string& option, const char* value) const {
  const auto found = options.find(option);
  return found != options.end() && found->second == value;
}

void Algorithm::require_defaults(std::initializer_list<const char*> names) const {
  const Options defaults = defaults_of(*spec);
  for (const char* name : names) {
    if (options.at(name) == defaults.at(name)) continue;
    throw OptionError(text("the native engine's ", spec->name, " has only ", name, "=",
                           defaults.at(name), "; leave ", name, " out, or use engine=\"libdai\""));
  }
}

double Algorithm::number(const std::string& option) const {
  return *parse_real(options.at(option));
}

std::string Algorithm::label() const {
  return spec->numbered.empty() ? spec->name : spec->name + "-" + options.at(spec->numbered);
}

}  // namespace blockdai
