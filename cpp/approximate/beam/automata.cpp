#include "approximate/beam/automata.h"

#include <bit>
#include <cstring>
#include <numeric>
#include <unordered_map>

#include "elimination/order.h"
#include "support/random.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

// Builds each automaton from its last variable to its first.
class Compiler {
 public:
  Compiler(const FactorGraph& graph, Automata::Options options, Automata& out)
      : graph_(graph),
        options_(options),
        out_(out),
        steps_(steps_of(out.order)),
        filled_(steps_.size()),
        least_(steps_.size(), 1) {}

  void add(Index f, const double* cavities) {
    const Indices scope = graph_.scopes[f];
    axes_.clear();
    for (Index axis = 0; axis < std::ssize(scope); cavities += graph_.cardinalities[scope[axis++]])
      axes_.push_back({steps_[scope[axis]], axis, cavities});
    std::sort(axes_.begin(), axes_.end(),
              [](const Axis& a, const Axis& b) { return a.step < b.step; });
    const double arcs = graph_.is_table(f) ? 4.0 * graph_.table_size(f)
                                           : 1.0 * graph_.cardinalities[scope[0]] * scope.size() *
                                                 graph_.rule(f).levels;
    require_memory("Beam", out_.bytes() + sizeof(Automata::Arc) * arcs, options_.max_memory);
    promise_.assign(1, 1);
    most_states_ = 1;
    graph_.is_table(f) ? add_table(f) : add_rule(f);
    bits_.resize(graph_.factor_count());
    bits_[f] = std::bit_width(most_states_ - 1);
  }

  // The weights of some logs, over their largest. Returns that one.
  double to_weights(Span<double> logs) {
    const double peak = total<LogMax>(logs.data(), logs.size());
    for (double& entry : logs) {
      if (entry > Logs::zero && entry - peak < -options_.largest_range) out_.is_clipped = true;
      entry = entry == Logs::zero ? 0
              : entry == peak     ? 1
                                  : std::exp(std::max(entry - peak, -options_.largest_range));
    }
    return peak;
  }

  // Gives each factor, while it is open, some bits of the key.
  void finish() {
    std::vector<std::uint64_t> used(1);
    std::vector<std::pair<std::uint32_t, std::uint32_t>> places(bits_.size());
    for (Index step = 0; step < out_.readers.size(); ++step) {
      for (Automata::Reader& reader : out_.readers[step]) {
        const std::uint32_t bits = bits_[reader.factor];
        const std::uint64_t mask = (std::uint64_t{1} << bits) - 1;
        auto& [word, shift] = places[reader.factor];
        while (reader.is_first && (used[word] & mask << shift)) {
          if (++shift + bits <= 64 && ~used[word]) continue;
          shift = 0;
          if (++word == used.size()) used.push_back(0);
        }
        used[word] |= mask << shift;
        reader.word = word;
        reader.shift = shift;
        reader.mask = static_cast<std::uint32_t>(mask);
      }
      for (const Automata::Reader& reader : out_.readers[step]) {
        if (reader.is_last) used[reader.word] &= ~(std::uint64_t{reader.mask} << reader.shift);
      }
      for (const double weight : out_.own[out_.order[step]]) {
        if (weight > 0 && weight * least_[step] < 1e-100) out_.may_underflow = true;
      }
    }
    out_.words = used.size();
    out_.log_constant += std::log(scale_);
  }

 private:
  struct Axis {
    Index step, axis;
    const double* cavity;
  };

  // Takes the arcs from `first` on, whose `flip` is still their end, as level j of factor f.
  template <class Size>
  void twist(Index f, size_t j, size_t first, Size size) {
    constexpr double kLeastPromise = 1e-100;
    Automata::Arc* const arcs = &out_.arcs[first];
    const size_t states = (out_.arcs.size() - first) / size;
    const Axis& axis = axes_[j];
    earlier_.resize(states);
    double largest = 0, least = 1;
    for (size_t state = 0, a = 0; state < states; ++state) {
      double sum = 0;
      for (size_t s = 0; s < size; ++s, ++a)
        sum += axis.cavity[s] * (arcs[a].weight *= promise_[arcs[a].flip]);
      largest = std::max(largest, earlier_[state] = sum);
    }
    if (largest == 0) throw ImpossibleEvidenceError();
    for (size_t state = 0, a = 0; state < states; ++state) {
      const double used = std::max(earlier_[state], kLeastPromise * largest), inverse = 1 / used;
      for (size_t s = 0; s < size; ++s, ++a) {
        arcs[a] = {arcs[a].weight * inverse, arcs[a].flip ^ state};
        least = arcs[a].weight > 0 ? std::min(least, arcs[a].weight) : least;
      }
      earlier_[state] = earlier_[state] > 0 ? used / largest : 0;
    }
    promise_.swap(earlier_);
    if (scale_ < 1e-50 || scale_ > 1e50) out_.log_constant += std::log(std::exchange(scale_, 1));
    scale_ *= largest;
    least_[axis.step] *= least;
    most_states_ = std::max(most_states_, states);
    out_.readers[axis.step][filled_[axis.step]++] = {
        .factor = f, .arcs = first, .is_first = j == 0, .is_last = j + 1 == axes_.size()};
  }

  void add_rule(Index f) {
    const Rule rule = graph_.rule(f);
    const Index size = rule.cardinalities[rule.scope[0]];
    logs_.resize(rule.levels);
    for (Index level = 0; level < rule.levels; ++level) logs_[level] = rule.log_at_level(level);
    out_.log_constant += to_weights(logs_);
    for (size_t j = axes_.size(); j-- > 0;) {
      const size_t first = out_.arcs.size();
      const bool is_last = j + 1 == axes_.size();
      const Index reached = j == 0 ? 1 : size > 2 ? size : std::min<Index>(j + 1, rule.levels);
      for (Index level = 0; level < reached; ++level) {
        for (Index s = 0; s < size; ++s) {
          const std::uint64_t next = rule.combine(level, rule.level_of(axes_[j].axis, s));
          out_.arcs.push_back({is_last ? logs_[next] : 1, is_last ? 0 : next});
        }
      }
      size == 2 ? twist(f, j, first, std::integral_constant<size_t, 2>())
                : twist(f, j, first, static_cast<size_t>(size));
    }
  }

  // Rows that are equal but for their scale get one state, as in a decision diagram.
  void add_table(Index f) {
    std::vector<Index> scope;
    for (const Axis& axis : axes_) scope.push_back(out_.order[axis.step]);
    logs_.resize(graph_.table_size(f));
    if (options_.keeps_entries) out_.entries.resize(out_.arcs.size());
    walk(scope, graph_.scopes[f], graph_.cardinalities, [&](size_t to, size_t from) {
      logs_[to] = graph_.log_entry(f, from);
      if (options_.keeps_entries) out_.entries.push_back(from);
    });
    ends_.assign(logs_.size(), 0);
    for (size_t j = axes_.size(), rows = logs_.size(); j-- > 0;) {
      const size_t size = graph_.cardinalities[scope[j]], first = out_.arcs.size();
      known_.clear();
      rows /= size;
      for (size_t row = 0; row < rows; ++row) {
        const double peak = to_weights({&logs_[row * size], size});
        const size_t begin = out_.arcs.size();
        std::uint64_t hash = 0;
        for (size_t i = row * size; i < (row + 1) * size; ++i) {
          const auto [weight, end] =
              out_.arcs.emplace_back(Automata::Arc{logs_[i], logs_[i] > 0 ? ends_[i] : 0});
          hash = mix(hash ^ std::bit_cast<std::uint64_t>(weight), end);
        }
        const size_t twin =
            options_.keeps_entries ? begin : known_.emplace(hash, begin).first->second;
        const bool is_shared = twin != begin && std::memcmp(&out_.arcs[twin], &out_.arcs[begin],
                                                            size * sizeof(Automata::Arc)) == 0;
        if (is_shared) out_.arcs.resize(begin);
        logs_[row] = peak;
        ends_[row] = ((is_shared ? twin : begin) - first) / size;
      }
      twist(f, j, first, size);
    }
    out_.log_constant += logs_[0];
  }

  const FactorGraph& graph_;
  Automata::Options options_;
  Automata& out_;
  std::vector<Index> steps_, filled_;
  std::vector<double> least_;  // by step: the least that its arcs can multiply to
  std::vector<std::uint32_t> bits_;
  double scale_ = 1;  // a part of the constant whose log is not yet taken
  // Of the factor at hand.
  std::vector<Axis> axes_;
  size_t most_states_ = 1;
  std::vector<double> promise_, earlier_, logs_;
  std::vector<std::uint64_t> ends_;
  std::unordered_map<std::uint64_t, size_t> known_;
};

}  // namespace

Automata::Automata(const FactorGraph& graph, std::vector<Index> given, const Cavities& cavities,
                   Options options, const Deadline& deadline)
    : order(std::move(given)), own(Rows<double>::with_sizes(graph.cardinalities)) {
  const auto is_own = [&](Index f) { return graph.scopes[f].size() == 1 && graph.is_table(f); };
  std::vector<Index> degrees(order.size()), by_step;
  for (Index f = 0; f < graph.factor_count(); ++f) {
    for (const Index v : graph.scopes[f]) degrees[v] += !is_own(f);
  }
  for (const Index v : order) by_step.push_back(degrees[v]);
  readers = Rows<Reader>::with_sizes(by_step);
  arcs.reserve(4 * readers.values.size());
  Compiler compiler(graph, options, *this);
  Pacer pacer(deadline);
  for (Index f = 0; f < graph.factor_count(); ++f) {
    pacer.did(32 * (graph.row(f).size() + graph.scopes[f].size()));
    if (!is_own(f)) compiler.add(f, cavities.of(f));
    for (size_t s = 0; is_own(f) && s < graph.table_size(f); ++s)
      own[graph.scopes[f][0]][s] += graph.log_entry(f, s);
  }
  for (Index v = 0; v < own.size(); ++v) log_constant += compiler.to_weights(own[v]);
  if (log_constant == Logs::zero) throw ImpossibleEvidenceError();
  compiler.finish();
}

}  // namespace blockdai
