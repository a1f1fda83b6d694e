#include "exact/counting/circuit.h"

#include "tables/semiring.h"

namespace blockdai {

Circuit::Term Circuit::add(Terms first, double first_log, Terms second, double second_log) {
  nodes_.push_back({.begin = terms_.size(),
                    .first_size = static_cast<std::uint32_t>(first.size()),
                    .log_value = LogSum::plus(first_log, second_log),
                    .log_odds = first_log - second_log});
  if (std::isnan(nodes_.back().log_odds)) throw logs_overflow();
  terms_.insert(terms_.end(), first.begin(), first.end());
  terms_.insert(terms_.end(), second.begin(), second.end());
  return first_node_ + static_cast<Term>(nodes_.size() - 1);
}

Circuit::Terms Circuit::branch(size_t n, bool is_second) const {
  const size_t begin = nodes_[n].begin, middle = begin + nodes_[n].first_size,
               end = n + 1 < nodes_.size() ? nodes_[n + 1].begin : terms_.size();
  return is_second ? Terms(terms_.data() + middle, end - middle)
                   : Terms(terms_.data() + begin, middle - begin);
}

size_t Circuit::distribute(Span<const Source> sources, Span<double> sums) const {
  Term top = first_node_;
  for (const Source& source : sources) top = std::max(top, source.first + 1);
  std::vector<double> flows(top);
  for (const auto& [term, flow] : sources) flows[term] += flow;
  size_t read = top;
  for (size_t n = top - first_node_; n-- > 0;) {
    const double flow = flows[first_node_ + n];
    for (const bool is_second : {false, true}) {
      if (flow == 0) break;
      const double share = flow * chance(is_second ? -nodes_[n].log_odds : nodes_[n].log_odds);
      for (const Term term : branch(n, is_second)) flows[term] += share;
      read += branch(n, is_second).size();
    }
  }
  for (Literal literal = 0; literal < first_node_; ++literal) sums[literal] += flows[literal];
  return read;
}

size_t Circuit::draw(Terms terms, Random& random, Span<std::uint8_t> values) const {
  std::vector<Term> left(terms.begin(), terms.end());
  size_t read = 0;
  for (; !left.empty(); ++read) {
    const Term term = left.back();
    left.pop_back();
    if (term < first_node_) {
      values[boolean_of(term)] = term % 2 == 0;
      continue;
    }
    const size_t n = term - first_node_;
    const Terms chosen = branch(n, random.uniform() >= chance(nodes_[n].log_odds));
    left.insert(left.end(), chosen.begin(), chosen.end());
  }
  return read;
}

// A vector that grows is briefly held three times over.
double Circuit::bytes() const {
  return 3.0 * (sizeof(Node) * nodes_.size() + sizeof(Term) * terms_.size());
}

}  // namespace blockdai
