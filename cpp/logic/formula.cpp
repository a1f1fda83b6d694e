#include "logic/formula.h"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include "logic/cubes.h"
#include "model/rule_tables.h"
#include "support/memory.h"

namespace blockdai {
namespace {

void add_variables(Indices cardinalities, Formula& formula) {
  formula.cardinalities.assign(cardinalities.begin(), cardinalities.end());
  for (Index v = 0; v < std::ssize(cardinalities); ++v) {
    const Index size = cardinalities[v];
    formula.owners.insert(formula.owners.end(), size == 2 ? 1 : size, v);
    formula.firsts.push_back(formula.boolean_count());
    if (size == 2) continue;
    for (Index s = 0; s < size; ++s) formula.hard.values.push_back(formula.literal(v, s));
    formula.hard.end_row();
  }
  formula.literal_logs.resize(2 * formula.owners.size());
}

// The clause that is false exactly inside the cube.
void write_clause(const Formula& formula, Indices scope, Flags cube, std::vector<Literal>& clause) {
  clause.clear();
  const std::uint8_t* inside = cube.data();
  for (const Index v : scope) {
    const Index size = formula.cardinalities[v];
    const bool is_one_state = size > 1 && std::count(inside, inside + size, 1) == 1;
    for (Index s = 0; s < size; ++s, ++inside) {
      if (is_one_state && *inside) clause.push_back(negated(formula.literal(v, s)));
      if (!is_one_state && !*inside) clause.push_back(formula.literal(v, s));
    }
  }
}

void add_clause(Span<const Literal> clause, double log_weight, Formula& formula) {
  if (log_weight == -kInfinity) return formula.hard.push_back(clause);
  if (clause.size() == 1) return void(formula.literal_logs[negated(clause[0])] += log_weight);
  formula.soft.push_back(clause);
  formula.soft_logs.push_back(log_weight);
}

void add_tables(const FactorGraph& graph, Formula::Content content, double max_memory, Pacer& pacer,
                Formula& formula) {
  struct Cover {
    Cubes cubes;
    size_t peak;
  };
  std::map<std::vector<Index>, Cover>
      covers;  // of shared rows, by shape, row and sign of the power
  std::vector<double> logs;
  std::vector<Literal> clause;
  std::vector<Index> key;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    if (graph.power(f) == 0) continue;
    const Indices scope = graph.scopes[f];
    key.clear();
    for (const Index v : scope) key.push_back(graph.cardinalities[v]);
    key.insert(key.end(), {graph.row_of(f), graph.power(f) > 0});
    if (graph.rows.empty() || covers.size() > 4096) covers.clear();
    const auto [found, is_new] = covers.try_emplace(key);
    auto& [cubes, peak] = found->second;
    if (is_new) {
      logs.resize(graph.table_size(f));
      graph.log_table(f, logs.data());
      pacer.did(300 + 30 * logs.size());
      peak = std::max_element(logs.begin(), logs.end()) - logs.begin();
      cubes =
          cover_by_cubes(logs, {key.data(), scope.size()}, content == Formula::kZerosOnly, pacer);
    }
    const double largest = graph.log_entry(f, peak);
    if (largest == -kInfinity) throw ImpossibleEvidenceError();
    formula.log_constant += largest;
    for (Index c = 0; c < cubes.states.size(); ++c) {
      pacer.did(8 + cubes.states[c].size());
      write_clause(formula, scope, cubes.states[c], clause);
      add_clause(clause, graph.log_entry(f, cubes.entries[c]) - largest, formula);
      if (formula.bytes() > max_memory) throw too_large("search", formula.bytes(), max_memory);
    }
  }
}

// A parity check on k Booleans shows as the 2^(k-1) clauses over them that forbid one parity.
void find_parities(Index own_booleans, Formula& formula) {
  constexpr size_t kShortest = 3, kLongest = 12;
  std::map<std::vector<Literal>, std::vector<unsigned>> signs;  // by the check that they would form
  std::vector<Literal> check;
  for (Index c = 0; c < formula.hard.size(); ++c) {
    check.assign(formula.hard[c].begin(), formula.hard[c].end());
    if (check.size() < kShortest || check.size() > kLongest) continue;
    std::sort(check.begin(), check.end());
    const auto is_plain_bit = [&](Literal literal) {
      const Index b = boolean_of(literal);
      return b < own_booleans && formula.cardinalities[formula.owners[b]] == 2;
    };
    if (!std::all_of(check.begin(), check.end(), is_plain_bit)) continue;
    unsigned forbidden = 0;
    for (Literal& literal : check) {
      forbidden = 2 * forbidden + literal % 2;
      literal &= ~1u;
    }
    if (std::popcount(forbidden) % 2 == 0) check[0] = negated(check[0]);
    signs[check].push_back(forbidden);
  }
  for (auto& [literals, patterns] : signs) {
    std::sort(patterns.begin(), patterns.end());
    if (std::unique(patterns.begin(), patterns.end()) - patterns.begin() ==
        1 << (literals.size() - 1))
      formula.parities.push_back(literals);
  }
}

}  // namespace

Formula::Formula(const FactorGraph& graph, Content content, double max_memory,
                 const Deadline& deadline) {
  const RuleTables tables(graph, false, max_memory, RuleTables::kLeaveClausesOut);
  add_variables(tables.graph().cardinalities, *this);
  Pacer pacer(deadline);
  add_tables(tables.graph(), content, max_memory - tables.bytes(), pacer, *this);
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const Indices scope = graph.scopes[f];
    const Form form = graph.form(f);
    if ((form != Form::kClause && form != Form::kParity) || graph.cardinalities[scope[0]] > 2)
      continue;
    Rows<Literal>& rows = form == Form::kClause ? hard : parities;
    for (size_t i = 0; i < scope.size(); ++i) {
      const bool is_negated =
          form == Form::kClause ? graph.row(f)[i] == 1 : i < graph.row(f).size();
      rows.values.push_back(literal(scope[i], !is_negated));
    }
    rows.end_row();
  }
  find_parities(firsts[graph.variable_count()], *this);
}

Index Formula::state_of(Index v, Flags values) const {
  const std::uint8_t* own = &values[firsts[v]];
  if (cardinalities[v] == 2) return *own;
  return static_cast<Index>(std::find(own, own + cardinalities[v], 1) - own);
}

double Formula::bytes() const {
  constexpr double kPerBoolean = 200, kPerClause = 64, kPerLiteral = 20;
  return kPerBoolean * boolean_count() + kPerClause * (hard.size() + soft.size()) +
         kPerLiteral * (hard.values.size() + soft.values.size());
}

}  // namespace blockdai
