#include "exact/codewords.h"

#include <bit>
#include <boost/dynamic_bitset.hpp>
#include "exact/means.h"
#include "model/log_ranges.h"

namespace blockdai {
namespace {

// A set of free bits. The top one stands for the constant 1.
using Mask = std::uint64_t;
constexpr Mask kOne = Mask{1} << 63;

// A bit for each variable, and a last one for their sum.
using Equation = boost::dynamic_bitset<>;

// The parity of the entries that are not zero, if they are exactly those of one parity.
std::optional<bool> parity_of(Span<const double> table, double zero) {
  const bool is_odd = table[0] == zero;
  for (size_t i = 0; i < table.size(); ++i) {
    if ((table[i] != zero) != (std::popcount(i) % 2 == is_odd)) return std::nullopt;
  }
  return is_odd;
}

// Nothing if there are more free bits than `most_bits`.
std::optional<Code> solve_checks(const FactorGraph& graph, int most_bits, Pacer& pacer) {
  constexpr Index kMostVariables = 1 << 14;  // the equations are dense
  const Index count = graph.variable_count();
  std::vector<std::pair<Index, bool>> checks;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const auto table = graph.row(f);
    if (!contains(table, graph.zero()) || graph.power(f) == 0) continue;
    const std::optional<bool> is_odd = parity_of(table, graph.zero());
    if (!is_odd) return std::nullopt;
    checks.emplace_back(f, *is_odd);
  }
  if (count > kMostVariables || count - std::ssize(checks) > most_bits) return std::nullopt;

  std::vector<Equation> pivots(count);  // by their first variable
  for (const auto& [f, is_odd] : checks) {
    Equation equation(count + 1);
    for (const Index v : graph.scopes[f]) equation.set(v);
    equation[count] = is_odd;
    size_t first = equation.find_first();
    for (; first < pivots.size() && !pivots[first].empty(); first = equation.find_next(first)) {
      pacer.did(equation.num_blocks());
      equation ^= pivots[first];
    }
    if (first == pivots.size()) throw ImpossibleEvidenceError();
    if (first < pivots.size()) pivots[first] = std::move(equation);
  }
  std::vector<Mask> masks(count + 1, kOne);
  int bits = 0;
  for (Index v = count; v-- > 0;) {
    if (pivots[v].empty() && bits == most_bits) return std::nullopt;
    masks[v] = pivots[v].empty() ? Mask{1} << bits++ : 0;
    for (size_t u = v; (u = pivots[v].find_next(u)) != Equation::npos;) masks[v] ^= masks[u];
  }
  return Code{.sums = std::move(masks), .bits = bits};
}

// The same butterflies with the terms of each sign kept apart: `even[s]` becomes the total weight
// of the solutions in which the sum s of free bits is 0, and `odd[s]` that of the others. Nothing
// is subtracted, so a tiny total keeps its digits.
void split_by_parities(std::vector<double>& even, std::vector<double>& odd, Pacer& pacer) {
  for (size_t half = 1; half < even.size(); half *= 2) {
    pacer.did(2 * even.size());
    for (size_t low = 0; low < even.size(); low += 2 * half) {
      for (size_t a = low, b = low + half; a < low + half; ++a, ++b) {
        std::tie(even[a], odd[a], even[b], odd[b]) =
            std::tuple(even[a] + even[b], odd[a] + odd[b], even[a] + odd[b], odd[a] + even[b]);
      }
    }
  }
}

// In place, and its own inverse but for a factor of the size.
void walsh_hadamard(Span<double> values, Pacer& pacer) {
  for (size_t half = 1; half < values.size(); half *= 2) {
    pacer.did(values.size());
    for (double* low = values.begin(); low != values.end(); low += 2 * half) {
      for (size_t i = 0; i < half; ++i) {
        const double a = low[i], b = low[half + i];
        low[i] = a + b;
        low[half + i] = a - b;
      }
    }
  }
}

}  // namespace

std::optional<Code> Code::of(const FactorGraph& graph, double most_solutions,
                             const Deadline& deadline) {
  constexpr double kWidestRange = 1e4;  // the transform's rounding grows with it
  const auto is_binary = [](Index size) { return size == 2; };
  if (!std::all_of(graph.cardinalities.begin(), graph.cardinalities.end(), is_binary) ||
      most_solutions < 1 || LogRanges(graph).largest_load() > kWidestRange)
    return std::nullopt;
  Pacer pacer(deadline);
  return solve_checks(graph, std::min(40, std::ilogb(most_solutions)), pacer);
}

Answer enumerate_codewords(const Code& code, const FactorGraph& graph, Query query,
                           const Deadline& deadline) {
  Pacer pacer(deadline);

  std::vector<double> spectrum(size_t{1} << code.bits), logs;
  // Calls visit(i, term of the spectrum, sign) for the sum of each subset i of the scope.
  const auto for_each_subset = [&](Indices scope, auto visit) {
    std::vector<Mask> sums{0};
    for (size_t axis = scope.size(); axis-- > 0;) {
      for (size_t i = 0, size = sums.size(); i < size; ++i)
        sums.push_back(sums[i] ^ code.sums[scope[axis]]);
    }
    for (size_t i = 0; i < sums.size(); ++i)
      visit(i, spectrum[sums[i] & ~kOne], sums[i] & kOne ? -1 : 1);
  };
  Answer answer{.iterations = 1};
  for (Index f = 0; f < graph.factor_count(); ++f) {
    logs.resize(graph.table_size(f));
    answer.add_to_log_z(load_table<Logs>(graph, f, logs.data()));
    std::replace(logs.begin(), logs.end(), Logs::zero, 0.0);  // no solution reads these
    walsh_hadamard(logs, pacer);
    for_each_subset(graph.scopes[f], [&](size_t i, double& term, int sign) {
      term += sign * logs[i] / logs.size();
    });
  }
  walsh_hadamard(spectrum, pacer);
  const double best = total<LogMax>(spectrum.data(), spectrum.size());
  for (double& value : spectrum) {
    pacer.did(8);
    value = std::exp(value - best);
  }

  answer.shape_like(graph, query);
  for (Index f = 0; f < answer.joints.size(); ++f) {
    pacer.did(2 * spectrum.size() * graph.scopes[f].size());
    for (Mask word = 0; word < spectrum.size(); ++word) {
      size_t entry = 0;
      for (const Index v : graph.scopes[f])
        entry = 2 * entry + __builtin_parityll(code.sums[v] & (word | kOne));
      answer.joints[f][entry] += spectrum[word];
    }
    to_probabilities<Weights>(answer.joints[f]);
  }
  std::vector<double>&even = spectrum, odd(even.size());
  split_by_parities(even, odd, pacer);
  answer.add_to_log_z(best + std::log(even[0]));
  for (Index v = 0; v < graph.variable_count(); ++v) {
    const bool is_flipped = code.sums[v] & kOne;
    answer.marginals[v][is_flipped] = even[code.sums[v] & ~kOne] / even[0];
    answer.marginals[v][!is_flipped] = odd[code.sums[v] & ~kOne] / even[0];
  }
  return answer;
}

std::shared_ptr<const Program> by_codewords(Structure& structure, const Tender& tender) {
  struct CodeProgram : Program {
    Answer marginals(const Inputs& inputs, Query query, const Deadline& deadline) const override {
      return enumerate_codewords(code, inputs.tables, query, deadline);
    }
    Code code;
  };
  if (structure.task != Task::kMarginals || !structure.tables) return nullptr;
  const double ticks_each =
      100 + 2.0 * structure.settings.joints * structure.graph().scopes.values.size();
  const double most = std::min(tender.best_work(), tender.most_work) / kTick / ticks_each;
  std::optional<Code> code =
      Code::of(structure.graph(), std::min(most, structure.max_memory / sizeof(double) / 2),
               tender.deadline);
  if (!code) return nullptr;
  auto program = std::make_shared<CodeProgram>();
  program->work = std::ldexp(kTick * ticks_each, code->bits);
  program->run_bytes = std::ldexp(2 * sizeof(double), code->bits);
  program->code = std::move(*code);
  return program;
}

}  // namespace blockdai
