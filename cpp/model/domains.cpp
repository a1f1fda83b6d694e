#include "model/domains.h"

#include <algorithm>
#include <deque>

#include "model/factor_messages.h"
#include "support/errors.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

void check_variable(const FactorGraph& graph, Index v) {
  if (v >= 0 && v < graph.variable_count()) return;
  throw ModelError(text("the evidence names variable ", v, ", but the variables are 0 to ",
                        graph.variable_count() - 1));
}

}  // namespace

void Evidence::validate(const FactorGraph& graph) const {
  for (const auto& [v, state] : states) {
    check_variable(graph, v);
    if (state < 0 || state >= graph.cardinalities[v]) {
      throw ModelError(text("the evidence gives variable ", v, " state ", state,
                            ", but its states are 0 to ", graph.cardinalities[v] - 1));
    }
  }
  for (const auto& [v, weights] : likelihoods) {
    check_variable(graph, v);
    const auto is_weight = [](double weight) { return weight >= 0 && weight < kInfinity; };
    if (weights.size() != static_cast<size_t>(graph.cardinalities[v]) ||
        !std::all_of(weights.begin(), weights.end(), is_weight)) {
      throw ModelError(text("the likelihood of variable ", v, " must be ", graph.cardinalities[v],
                            " finite weights of at least 0, one for each state"));
    }
  }
}

Domains observed_domains(const FactorGraph& graph,
                         const std::vector<std::pair<Index, Index>>& states) {
  if (states.empty()) return {};
  Domains domains = Domains::with_sizes(graph.cardinalities, 1);
  for (const auto& [v, state] : states) {
    const auto flags = domains[v];
    if (!flags[state]) throw ImpossibleEvidenceError();
    std::fill(flags.begin(), flags.end(), 0);
    flags[state] = 1;
  }
  return domains;
}

namespace {

// Parity checks, clauses and counts ask only how many of the free variables take a certain state.
bool find_counted_support(const Rule& rule, const Domains& domains, Domains& supported) {
  Index fixed = 0, free = 0;
  for (Index i = 0; i < rule.inputs; ++i) {
    const Flags flags = domains[rule.scope[i]];
    free += flags[0] && flags[1];
    if (flags[0] != flags[1]) fixed = rule.combine(fixed, rule.level_of(i, flags[1]));
  }
  bool may_add[2] = {false, false};  // whether a free variable can add that level
  bool is_possible = false;
  for (Index ones = 0, level = fixed; ones <= free; ++ones, level = rule.combine(level, 1)) {
    if (rule.log_at_level(level) == Logs::zero) continue;
    is_possible = true;
    may_add[0] |= ones < free;
    may_add[1] |= ones > 0;
    if (may_add[0] && may_add[1]) break;
  }
  for (Index i = 0; i < rule.inputs; ++i) {
    const Flags flags = domains[rule.scope[i]];
    for (const Index s : {0, 1})
      supported[rule.scope[i]][s] = flags[s] && (!flags[1 - s] || may_add[rule.level_of(i, s)]);
  }
  return is_possible;
}

bool keep_supported(const Rule& rule, Span<const double> in, Span<const double> out,
                    Domains& supported) {
  size_t i = 0;
  for (const Index v : rule.scope) {
    for (std::uint8_t& flag : supported[v]) flag = in[i] * out[i] > 0, ++i;
  }
  return contains(supported[rule.scope[0]], 1);
}

// Maxima over zeros and ones are a logical "or".
bool find_noisy_support(const Rule& rule, const Domains& domains, Domains& supported) {
  std::vector<double> values, in, scratch;
  for (const double chance : rule.row) values.push_back(chance > 0);
  for (const Index v : rule.scope) in.insert(in.end(), domains[v].begin(), domains[v].end());
  std::vector<double> out(in.size());
  send_through_fold<MaxProduct>(rule, values.data(), in.data(), out.data(), scratch);
  return keep_supported(rule, in, out, supported);
}

// A parity check on many states. With two variables that are free, every state has support.
bool find_xor_support(const Rule& rule, const Domains& domains, Domains& supported) {
  const auto is_free = [&](Index v) { return !contains(domains[v], 0); };
  const bool supports_all = std::ranges::count_if(rule.scope, is_free) > 1;
  std::vector<double> in, scratch;
  for (const Index v : rule.scope) in.insert(in.end(), domains[v].begin(), domains[v].end());
  std::vector<double> out(in.size(), 1);
  if (!supports_all) send_through_xor<MaxProduct>(rule, in.data(), out.data(), scratch);
  return keep_supported(rule, in, out, supported);
}

bool is_full(const FactorGraph& graph, Index f, const Domains& domains) {
  const Indices scope = graph.scopes[f];
  return std::none_of(scope.begin(), scope.end(), [&](Index v) { return contains(domains[v], 0); });
}

}  // namespace

// It reads only the entries of possible states, and stops once all of those have support.
bool find_support(const FactorGraph& graph, Index f, const Domains& domains, Domains& supported) {
  if (Rule::is_noisy(graph.form(f))) return find_noisy_support(graph.rule(f), domains, supported);
  if (graph.form(f) == Form::kParity && graph.rule(f).levels > 2)
    return find_xor_support(graph.rule(f), domains, supported);
  if (!graph.is_table(f)) return find_counted_support(graph.rule(f), domains, supported);
  const Indices scope = graph.scopes[f];
  const Span<const double> table = graph.row(f);
  const double zero = graph.power(f) == 0 ? NAN : graph.zero();
  if (scope.empty()) return table[0] != zero;
  Index states[kMaxArity];
  size_t lacking = 0;
  for (const Index v : scope) {
    std::fill(supported[v].begin(), supported[v].end(), 0);
    lacking += std::count(domains[v].begin(), domains[v].end(), 1);
  }
  const size_t possible = lacking;
  const auto search = [&](const auto& self, size_t axis, size_t row) -> void {
    const Flags flags = domains[scope[axis]];
    for (size_t s = 0; s < flags.size() && lacking > 0; ++s) {
      if (!flags[s]) continue;
      states[axis] = static_cast<Index>(s);
      if (axis + 1 < scope.size()) {
        self(self, axis + 1, row * flags.size() + s);
      } else if (table[row * flags.size() + s] != zero) {
        for (size_t a = 0; a <= axis; ++a)
          lacking -= !std::exchange(supported[scope[a]][states[a]], 1);
      }
    }
  };
  search(search, 0, 0);
  return lacking < possible;
}

void prune(const FactorGraph& graph, Domains& domains, const Deadline& deadline) {
  if (!graph.has_zeros()) return;
  if (domains.size() == 0) domains = Domains::with_sizes(graph.cardinalities, 1);

  // A row that supports every state of one factor does so for all that share it.
  enum Status : std::uint8_t { kUnread, kPositive, kHasZero, kSupportsAll };
  std::vector<Status> rows(graph.tables.size(), kUnread);
  std::vector<bool> is_queued(graph.factor_count());
  std::deque<Index> queue;
  Rows<Index> factors_of;  // made when the first state is dropped
  Domains supported = domains;
  Pacer pacer(deadline);

  const auto revise = [&](Index f) {
    Status& row = rows[graph.row_of(f)];
    if (row == kUnread)
      row = !graph.is_table(f) || contains(graph.row(f), graph.zero()) ? kHasZero : kPositive;
    if (row == kPositive || graph.power(f) == 0) return;
    const bool was_full = is_full(graph, f, domains);
    if (row == kSupportsAll && was_full) return;
    pacer.did(graph.scopes[f].size() * (50 + 2 * graph.row(f).size()));
    if (!find_support(graph, f, domains, supported)) throw ImpossibleEvidenceError();
    if (was_full && is_full(graph, f, supported)) row = kSupportsAll;
    for (Index v : graph.scopes[f]) {
      const auto left = supported[v];
      if (std::equal(left.begin(), left.end(), domains[v].begin())) continue;
      std::copy(left.begin(), left.end(), domains[v].begin());
      if (factors_of.size() == 0) factors_of = transpose(graph.scopes, graph.variable_count());
      for (Index other : factors_of[v]) {
        if (is_queued[other] || other == f) continue;
        is_queued[other] = true;
        queue.push_back(other);
      }
    }
  };
  is_queued.flip();
  for (Index f = 0; f < graph.factor_count(); ++f) {
    is_queued[f] = false;
    revise(f);
  }
  for (; !queue.empty(); queue.pop_front()) {
    is_queued[queue.front()] = false;
    revise(queue.front());
  }
}

}  // namespace blockdai
