// A model in the form that BP in vector lanes reads. It is scaled so that, at BP's fixed point,
// each message has a largest entry of 1 and each belief a sum of 1. Runs that start there then
// stay in range with no scaling of their own.
#pragma once

#include "approximate/bp/fixed_point.h"
#include "support/pack.h"

namespace blockdai {

class LaneModel {
 public:
  // `bp` must outlive it.
  explicit LaneModel(const FixedPoint& bp);

  // The message along edge e to its variable, from the cavities of the factor's other edges.
  void send(Index e, const Pack* cavities, Pack* __restrict out) const {
    const FixedPoint::Edge& edge = bp.edge(e);
    const size_t sources = bp.edges_at(edge.factor).size() - 1;
    const std::uint32_t* from = places_[e].data();
    if (const double* weights = weights_[e].data(); is_dense_pair_of_bits_[e]) {
      out[0] = cavities[from[0]] * weights[0] + cavities[from[1]] * weights[1];
      out[1] = cavities[from[0]] * weights[2] + cavities[from[1]] * weights[3];
      return;
    }
    if (sources == 1) return sum_terms(e, out, [&](size_t t) { return cavities[from[t]]; });
    if (sources == 2) {
      return sum_terms(e, out,
                       [&](size_t t) { return cavities[from[2 * t]] * cavities[from[2 * t + 1]]; });
    }
    sum_terms(e, out, [&](size_t t) {
      Pack product = cavities[from[sources * t]];
      for (size_t i = 1; i < sources; ++i) product *= cavities[from[sources * t + i]];
      return product;
    });
  }

  // The same from one table over the factor's other variables.
  void send_joint(Index e, const Pack* joint, Pack* __restrict out) const {
    const std::uint32_t* entries = entries_[e].data();
    sum_terms(e, out, [&](size_t t) { return joint[entries[t]]; });
  }

  // What stays of an entry of `incoming` when its factor is dropped. BP can be sure and wrong, so a
  // possible state is never all but ruled out.
  double frozen(size_t place) const {
    constexpr double kFloor = 1e-2;
    return incoming[place] > 0 ? std::max(incoming[place], kFloor) : 0;
  }

  // About the ticks that a message takes.
  double work(Index e) const {
    return 12 + 4.0 * bp.edge(e).size + 0.4 * (weights_[e].size() + places_[e].size());
  }

  const FixedPoint& bp;
  bool is_in_range = true;  // false if the tables are too extreme for plain weights
  // The order of updates, and each variable's position in it. It follows chains, so that news
  // runs their length in one sweep.
  std::vector<Index> order, positions;
  Rows<double> fields;
  std::vector<double> incoming;   // at the fixed point
  std::vector<double> log_terms;  // of each variable in the Bethe estimate, at the fixed point

 private:
  template <class Term>
  void sum_terms(Index e, Pack* __restrict out, Term term) const {
    const FixedPoint::Edge& edge = bp.edge(e);
    const double* weights = weights_[e].data();
    for (size_t s = 0, t = 0; s < edge.size; ++s) {
      const size_t end = ends_[edge.place + s];
      Pack even{}, odd{};  // two sums, so that neither waits for the other
      for (; t + 2 <= end; t += 2) {
        even += term(t) * weights[t];
        odd += term(t + 1) * weights[t + 1];
      }
      if (t < end) even += term(t) * weights[t], ++t;
      out[s] = even + odd;
    }
  }

  void add_terms(Index e, double scale);

  // By edge, a term for each entry of the factor that is not zero, ordered by the edge's state:
  // its weight, the places of the other variables' states, and their joint state.
  Rows<double> weights_;
  Rows<std::uint32_t> places_, entries_;
  std::vector<std::uint32_t> ends_;                  // of each state's terms, at the edge's place
  std::vector<std::uint8_t> is_dense_pair_of_bits_;  // by edge
};

}  // namespace blockdai
