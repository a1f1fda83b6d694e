// The one table of algorithms: their names, options and defaults.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

namespace blockdai {

// From an option's name to its value, as text.
using Options = std::map<std::string, std::string>;

// What an option may be, and `fallback`, its default.
struct OptionSpec {
  enum Type { kChoice, kFlag, kCount, kReal, kFraction, kNested };
  std::string name;
  Type type;
  std::string fallback;
  std::vector<std::string> choices = {};  // for kChoice
  int least = 0, most = 2000000000;       // for kCount
};

class Engine;
struct Settings;

// A row of the table.
struct AlgorithmSpec {
  std::string name;
  std::string libdai_name;  // empty if libDAI lacks it
  // Makes our own engine for it, if we have one. `settings` outlives the engine.
  std::unique_ptr<Engine> (*make_native)(const Settings& settings) = nullptr;
  bool exact_on_trees = true;
  bool has_log_z = true;
  bool uses_blocks = true;   // otherwise m makes no difference to it
  bool takes_start = false;  // our own engine can start from an earlier run's messages
  std::string numbered;      // the option that "NAME-3" sets, if any
  std::vector<OptionSpec> options;
};

// Every algorithm, in the order in which messages list them.
const std::vector<AlgorithmSpec>& algorithm_table();
// The options inside the bbp_props of CBP.
const AlgorithmSpec& back_propagation_spec();

// An algorithm with a checked value for each of its options.
struct Algorithm {
  // Reads "name", "name-3" or "name[key=value,...]", in any letter case. `overrides` win over the
  // bracket. Throws OptionError, listing what is valid.
  static Algorithm parse(const std::string& name, const Options& overrides = {});

  // `name` is spelt as in the table.
  bool is(const char* name) const { return spec->name == name; }
  // False also if there is no such option.
  bool has(const std::string& option, const char* value) const;
  // For our own engine: throws OptionError unless each of these options has its default.
  void require_defaults(std::initializer_list<const char*> names) const;
  // The option must exist, and be a number.
  double number(const std::string& option) const;
  // As the paper writes it: "GBP-4".
  std::string label() const;

  const AlgorithmSpec* spec = nullptr;
  Options options;
  std::set<std::string> given;  // the options that the caller named
};

}  // namespace blockdai
