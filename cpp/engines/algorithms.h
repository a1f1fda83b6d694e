// The one table of algorithms: their names, options and defaults.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace blockdai {

using Options = std::map<std::string, std::string>;

struct OptionSpec {
  enum Type { kChoice, kFlag, kCount, kReal, kFraction, kNested };
  std::string name;
  Type type;
  std::string fallback;
  std::vector<std::string> choices = {};  // for kChoice
  int least = 0, most = 2000000000;       // for kCount
};

struct AlgorithmSpec {
  std::string name;
  std::string libdai_name;  // empty if libDAI lacks it
  bool is_native;
  bool exact_on_trees;
  bool has_log_z;
  std::string numbered;  // the option that "NAME-3" sets, if any
  std::vector<OptionSpec> options;
};

const std::vector<AlgorithmSpec>& algorithm_table();
// The options inside the bbp_props of CBP.
const AlgorithmSpec& back_propagation_spec();

// An algorithm with a checked value for each of its options.
struct Algorithm {
  // Reads "name", "name-3" or "name[key=value,...]", in any letter case. `overrides` win over the
  // bracket. Throws OptionError, listing what is valid.
  static Algorithm parse(const std::string& name, const Options& overrides = {});

  bool is(const char* name) const { return spec->name == name; }
  bool has(const std::string& option, const char* value) const;
  double number(const std::string& option) const;
  // As the paper writes it: "GBP-4".
  std::string label() const;

  const AlgorithmSpec* spec = nullptr;
  Options options;
};

}  // namespace blockdai
