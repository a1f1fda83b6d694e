// The lines with which model counters change what a CNF file asks: weights and projections.
#pragma once

#include <optional>
#include <vector>

#include "formats/tokens.h"

namespace blockdai {

// They may stand before the problem line, so all are noted first and applied at the end.
class CountingLines {
 public:
  // If `tokens` stands before a comment or one of these lines, reads that line and returns true.
  bool read_line(Tokens& tokens);
  // The kind that the problem line names, such as "cnf" or "pcnf". `at` stands on that line.
  void set_kind(std::string_view kind, const Tokens& at);
  // Adds the weights to `graph`, which has the file's variables. Throws FormatError for a
  // projection onto only some of them, and for weights that are not valid or could mean two things.
  void apply(FactorGraph& graph) const;

 private:
  enum class Dialect { kNone, kCompetition, kList, kLines };
  struct Weight {
    std::int64_t literal;
    double value;
    Tokens at;
  };

  void read_comment(Tokens& line);
  void read_weight(Dialect dialect, Tokens& line);
  void read_shown(Tokens& line);
  void use(Dialect dialect, const Tokens& line);
  void refuse_projection(Index variable_count) const;

  Dialect dialect_ = Dialect::kNone;
  std::vector<Weight> weights_;
  bool names_literals_ = false;  // some `w` line has a sign or a closing 0, which Cachet's lack
  std::optional<Tokens> weighted_at_, projected_at_;  // where the file says that it is
  std::vector<std::int64_t> shown_;
  std::vector<double> multipliers_;
};

}  // namespace blockdai
