#include "exact/codewords.h"

#include <bit>
#include <boost/dynamic_bitset.hpp>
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
  walsh_hadamard(spectrum, pacer);

  answer.shape_like(graph, query);
  answer.add_to_log_z(best + std::log(spectrum[0]));
  const auto read = [&](Indices scope, Span<double> joint) {
    for_each_subset(scope, [&](size_t i, double term, int sign) { joint[i] = sign * term; });
    walsh_hadamard(joint, pacer);
    for (double& value : joint) value = std::max(0.0, value / joint.size() / spectrum[0]);
  };
  for (Index v = 0; v < graph.variable_count(); ++v) read({&v, 1}, answer.marginals[v]);
  for (Index f = 0; f < answer.joints.size(); ++f) read(graph.scopes[f], answer.joints[f]);
  return answer;
}

}  // namespace blockdai
