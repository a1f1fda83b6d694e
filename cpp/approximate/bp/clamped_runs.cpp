#include "approximate/bp/clamped_runs.h"

#include <bit>
#include <numeric>

#include "support/simd.h"
#include "tables/matrix_vector.h"

namespace blockdai {
namespace {

// Around a loop of hard constraints, small entries would square each sweep until they were zero.
constexpr double kFloor = 1e-100;

// A product in each lane, which takes logs only when it would leave the range of a double.
class LogProduct {
 public:
  void times(const Pack& factor) {
    if (is_extreme(factor)) return add_logs(factor);
    product_ *= factor;
    if (is_extreme(product_)) add_logs(std::exchange(product_, Pack::of(1)));
  }
  Pack logs() {
    add_logs(std::exchange(product_, Pack::of(1)));
    return logs_;
  }

 private:
  static bool is_extreme(const Pack& x) {
    return x.largest() > 1e100 || (x * -1).largest() > -1e-100;
  }
  void add_logs(const Pack& x) {
    for (size_t lane = 0; lane < Pack::kLanes; ++lane)
      logs_.set(lane, logs_[lane] + std::log(x[lane]));
  }
  Pack product_ = Pack::of(1), logs_{};
};

}  // namespace

ClampedRuns::ClampedRuns(const LaneModel& model)
    : model_(model),
      bp_(model.bp),
      fields_(model.fields.values.size()),
      cavities_(bp_.cavities.size()),
      incoming_(bp_.cavities.size()),
      reached_(model.fields.size()),
      queued_(reached_.size() / 64 + 1),
      is_reached_(reached_.size()),
      is_dropped_(reached_.size()),
      is_stale_(bp_.edges.values.size()),
      is_frozen_(bp_.edges.values.size()) {
  std::iota(reached_.begin(), reached_.end(), 0);
  size_t most = 0;
  for (const Index v : reached_)
    most = std::max(most, (bp_.edges_of[v].size() + 2) * model.fields[v].size());
  scratch_.resize(most);
}

void ClampedRuns::restart() {
  vectorised([&] {
    for (const Index v : reached_) {
      for (size_t i = model_.fields.offsets[v]; i < model_.fields.offsets[v + 1]; ++i)
        fields_[i] = Pack::of(model_.fields.values[i]);
      for (const Index e : bp_.edges_of[v]) {
        const FixedPoint::Edge& edge = bp_.edge(e);
        for (size_t i = edge.place; i < edge.place + edge.size; ++i) {
          cavities_[i] = Pack::of(bp_.cavities[i]);
          incoming_[i] = Pack::of(model_.incoming[i]);
        }
        is_stale_[e] = is_frozen_[e] = {};
      }
      is_reached_[v] = is_dropped_[v] = {};
    }
  });
  reached_.clear();
  std::fill(queued_.begin(), queued_.end(), 0);
  is_alive_ = Pack::of(1);
}

void ClampedRuns::drop(Index v) {
  is_dropped_[v] = {true};
  for (const Index own : bp_.edges_of[v]) {
    const Index f = bp_.edge(own).factor;
    for (Index e = bp_.first_edge(f); e < bp_.first_edge(f + 1); ++e) {
      is_frozen_[e] = {true};
      for (size_t i = bp_.edge(e).place; i < bp_.edge(e).place + bp_.edge(e).size; ++i)
        incoming_[i] = Pack::of(model_.frozen(i));
      wake(bp_.edge(e).variable);
    }
  }
}

void ClampedRuns::forbid(Index v, size_t state, size_t lane) {
  fields_[model_.fields.offsets[v] + state].set(lane, 0);
  wake(v);
}

void ClampedRuns::wake(Index v) {
  if (!std::exchange(is_reached_[v].is_set, true)) reached_.push_back(v);
  const size_t position = model_.positions[v];
  queued_[position / 64] |= std::uint64_t{1} << position % 64;
}

void ClampedRuns::publish(Index changed) {
  const Index f = bp_.edge(changed).factor;
  for (Index e = bp_.first_edge(f); e < bp_.first_edge(f + 1); ++e) {
    if (e == changed) continue;
    is_stale_[e] = {true};
    wake(bp_.edge(e).variable);
  }
}

// A cavity that would move by less than `tol` is left as it is. Every message then still follows
// from the cavities, and the error in the Bethe estimate is of second order.
template <class Size>
void ClampedRuns::update(Index v, Size size, double tol, double damping) {
  const Pack floor = Pack::of(kFloor);
  const Indices edges = bp_.edges_of[v];
  Pack* __restrict product = scratch_.data();  // of the field and the first messages
  std::copy_n(&fields_[model_.fields.offsets[v]], size_t{size}, product);
  for (const Index e : edges) {
    Pack* const __restrict message = &incoming_[bp_.edge(e).place];
    if (std::exchange(is_stale_[e].is_set, false) && !is_frozen_[e].is_set) {
      model_.send(e, cavities_.data(), message);
      work += model_.work(e);
    }
    for (size_t s = 0; s < size; ++s) product[size + s] = product[s] * message[s];
    product += size;
  }
  work += edges.size() * work_at_edge(size);
  Pack* const __restrict later = product + size;  // the product of the last messages
  Pack sum{};
  for (size_t s = 0; s < size; ++s) sum += product[s], later[s] = Pack::of(1);
  is_alive_ = sum.if_positive(is_alive_, Pack{});
  const Pack of_belief = is_alive_ * sum.rough_inverse();
  for (size_t l = edges.size(); l-- > 0;) {
    product -= size;
    const Index e = edges[l];
    const Pack* const __restrict message = &incoming_[bp_.edge(e).place];
    Pack* const __restrict cavity = &cavities_[bp_.edge(e).place];
    Pack fresh_sum{}, old_sum{}, change{};
    for (size_t s = 0; s < size; ++s) {
      product[s] *= later[s];
      later[s] *= message[s];
      fresh_sum += product[s];
      old_sum += cavity[s];
    }
    if (size == 2) {
      const Pack gap =
          (product[0] * cavity[1] - product[1] * cavity[0]) * message[0].at_least(message[1]);
      change = gap.at_least(gap * -1);
    }
    for (size_t s = 0; size != 2 && s < size; ++s) {
      const Pack gap = (product[s] * old_sum - cavity[s] * fresh_sum) * message[s];
      change = change.at_least(gap).at_least(gap * -1);
    }
    const bool is_frozen = is_frozen_[e].is_set;
    if (!is_frozen && !((change * of_belief).largest() > tol)) continue;
    const double kept = is_frozen ? 0 : damping;
    const Pack scale = fresh_sum.rough_inverse() * (1 - kept);
    for (size_t s = 0; s < size; ++s)
      cavity[s] =
          product[s].if_positive((product[s] * scale + cavity[s] * kept).at_least(floor), Pack{});
    if (!is_frozen) publish(e);
    if (kept > 0) wake(v);
  }
}

// Returns how far the cavities of the factor had moved.
Pack ClampedRuns::send_from_factor(Index f) {
  Pack change;
  for (Index e = bp_.first_edge(f); e < bp_.first_edge(f + 1); ++e) {
    const FixedPoint::Edge& edge = bp_.edge(e);
    Pack* const __restrict fresh = scratch_.data();
    Pack sum;
    for (size_t s = 0; s < edge.size; ++s) {
      Pack product = fields_[model_.fields.offsets[edge.variable] + s];
      for (const Index other : bp_.edges_of[edge.variable]) {
        if (other != e) product *= incoming_[bp_.edge(other).place + s];
      }
      fresh[s] = product;
      sum += product;
    }
    const Pack scale = sum.rough_inverse();
    for (size_t s = 0; s < edge.size; ++s) {
      const Pack value =
          fresh[s].if_positive((fresh[s] * scale).at_least(Pack::of(kFloor)), Pack{});
      const Pack gap = value - std::exchange(cavities_[edge.place + s], value);
      change = change.at_least(gap).at_least(gap * -1);
    }
  }
  for (Index e = bp_.first_edge(f); e < bp_.first_edge(f + 1); ++e)
    model_.send(e, cavities_.data(), &incoming_[bp_.edge(e).place]);
  return change;
}

void ClampedRuns::start_cold(std::int64_t most_sweeps, const Deadline& end) {
  constexpr double kNearlySettled = 1e-3;
  for (Index e = 0; e < static_cast<Index>(is_frozen_.size()); ++e) {
    wake(bp_.edge(e).variable);
    if (!is_frozen_[e].is_set)
      std::fill_n(&incoming_[bp_.edge(e).place], bp_.edge(e).size, Pack::of(1));
  }
  const FlushToZero flush;
  vectorised([&] {
    for (double change = 1;
         change > kNearlySettled && most_sweeps-- > 0 && !end.should_stop(true);) {
      Pack changes;
      for (Index f = 0; f < bp_.graph.factor_count(); ++f) {
        if (!bp_.edges_at(f).empty() && !is_frozen_[bp_.first_edge(f)].is_set)
          changes = changes.at_least(send_from_factor(f));
      }
      change = changes.largest();
    }
  });
}

// Sweeps go up and down in turn, so that news travels both ways along a chain.
bool ClampedRuns::settle(double tol, std::int64_t most_sweeps, const Deadline& end) {
  constexpr double kWorkPerCheck = 1e6;
  constexpr int kUndampedSweeps = 100;
  const FlushToZero flush;
  return vectorised([&] {
    double next_check = work + kWorkPerCheck;
    for (std::int64_t sweep = 0; any_item(queued_, std::identity()); ++sweep) {
      if (sweep >= most_sweeps) tol = kInfinity;  // this sweep only takes in what was sent
      // A run that is slow to settle may be swinging.
      const double damping = sweep > kUndampedSweeps ? 0.4 : bp_.damping;
      const bool goes_down = sweep % 2;
      for (size_t w = 0; w < queued_.size(); ++w) {
        const size_t word = goes_down ? queued_.size() - 1 - w : w;
        for (std::uint64_t ahead = ~std::uint64_t{0}; queued_[word] & ahead;) {
          const int bit = goes_down ? 63 - std::countl_zero(queued_[word] & ahead)
                                    : std::countr_zero(queued_[word] & ahead);
          const std::uint64_t own = std::uint64_t{1} << bit;
          ahead = goes_down ? own - 1 : ~(own | (own - 1));
          queued_[word] &= ~own;
          const Index v = model_.order[64 * word + bit];
          if (is_dropped_[v].is_set) continue;
          const size_t size = model_.fields[v].size();
          size == 2 ? update(v, FixedSize<2>(), tol, damping) : update(v, size, tol, damping);
        }
        if (work < next_check) continue;
        if (end.should_stop(true)) return false;
        next_check = work + kWorkPerCheck;
      }
    }
    return tol < kInfinity;
  });
}

Pack ClampedRuns::belief_sum(Index v) const {
  Pack sum{};
  for (size_t s = 0; s < model_.fields[v].size(); ++s) {
    Pack belief = fields_[model_.fields.offsets[v] + s];
    for (const Index e : bp_.edges_of[v]) belief *= incoming_[bp_.edge(e).place + s];
    sum += belief;
  }
  return sum;
}

Pack ClampedRuns::overlap(const FixedPoint::Edge& edge) const {
  Pack sum{};
  for (size_t i = edge.place; i < edge.place + edge.size; ++i) sum += cavities_[i] * incoming_[i];
  return sum;
}

// Each variable's total, over k - 1 times that of each factor of k variables whose first it is.
// Variables that no change reached have the terms of the fixed point, which are the constant.
Pack ClampedRuns::log_z() {
  return vectorised([&] {
    LogProduct above, below;
    const auto enter = [&](LogProduct& product, const Pack& factor) {
      is_alive_ = factor.if_positive(is_alive_, Pack{});
      product.times(is_alive_.if_positive(factor, Pack::of(1)));
    };
    double at_rest = 0;
    for (const Index v : reached_) {
      if (is_dropped_[v].is_set) continue;
      at_rest += model_.log_terms[v];
      enter(above, belief_sum(v));
      for (const Index e : bp_.edges_of[v]) {
        const FixedPoint::Edge& edge = bp_.edge(e);
        work += 10 + 5.0 * edge.size;  // with the next restart
        const size_t times = is_frozen_[e].is_set ? 1
                             : e == bp_.first_edge(edge.factor)
                                 ? bp_.edges_at(edge.factor).size() - 1
                                 : 0;
        for (size_t i = 0; i < times; ++i) enter(below, overlap(edge));
      }
    }
    return is_alive_.if_positive(above.logs() - below.logs() - Pack::of(at_rest),
                                 Pack::of(-kInfinity));
  });
}

Pack ClampedRuns::log_z_of_dropped(Index v) {
  return vectorised([&] {
    for (const Index e : bp_.edges_of[v]) {
      model_.send(e, cavities_.data(), &incoming_[bp_.edge(e).place]);
      work += model_.work(e);
    }
    LogProduct product;
    product.times(belief_sum(v));
    return product.logs();
  });
}

}  // namespace blockdai
