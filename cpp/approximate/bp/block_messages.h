// The state of BP on blocks, and the update of one block.
#pragma once

#include "approximate/bp/block_plan.h"
#include "approximate/bp/sweeps.h"
#include "approximate/bp/term_lists.h"
#include "support/short_vector.h"
#include "tables/matrix_vector.h"
#include "tables/projection.h"

namespace blockdai {

// No weight is ever above 1, so one that underflows is negligible as long as the sum of each
// block's belief is far above the least double. A smaller sum is reported as kBrokeDown.
template <class Semiring>
class BlockMessages {
 public:
  // Positive entries of a cavity stay above `log_floor`.
  BlockMessages(const BlockPlan& plan, const FactorGraph& graph, double log_floor, int threads,
                const Deadline& deadline)
      : cavities(plan.cavity_places.back(), Semiring::one),
        plan_(plan),
        graph_(graph),
        floor_(Semiring::from_log(log_floor)),
        weights_(static_cast<size_t>(plan.transfers.weight_entries())),
        potentials_(plan.block_places.back(), Semiring::one) {
    Pacer pacer(deadline);
    const std::vector<size_t> offsets = graph.table_offsets();
    const Arena tables(offsets.back());
    for (Index f = 0; f < graph.factor_count(); ++f)
      log_scale += load_table<Semiring>(graph, f, tables.data() + offsets[f]);
    plan.transfers.load<std::conditional_t<Semiring::is_log, Logs, Weights>>(
        graph, tables.data(), offsets, weights_.data(), pacer);
    for (Index p = 0; p < plan.variables.size(); ++p) {
      double* const potential = &potentials_[plan.block_places[p]];
      for (Index f : plan.own_factors[p]) {
        pacer.did(block_size(p));
        const double* table = tables.data() + offsets[f];
        walk(plan.variables[p], graph.scopes[f], graph.cardinalities,
             [&](size_t i, size_t j) { potential[i] = Semiring::times(potential[i], table[j]); });
      }
    }
    for (int thread = 0; thread < threads; ++thread) workspaces_.emplace_back(plan);
    if (kTakesTerms && plan.has_terms) {
      terms_.emplace(plan, weights_.data());
      incoming_.resize(cavities.size());
    }
  }

  // Updates positions of one phase. Returns the largest residual.
  double update_range(Index begin, Index end, double damping, int thread) {
    double residual = 0;
    if constexpr (kTakesTerms) {
      if (terms_) {
        for (Index c = terms_->chunk_from(begin), last = terms_->chunk_from(end); c < last; ++c)
          residual = LogMax::plus(residual, update_chunk(c, damping, thread));
        return residual;
      }
    }
    for (Index p = begin; p < end; ++p)
      residual = LogMax::plus(residual, update_block(p, damping, thread));
    return residual;
  }

  // Gives a block new cavities. Returns how far its belief was from those of its groups.
  double update_block(Index p, double damping, int thread) {
    Workspace& space = workspaces_[thread];
    double log_total = 0, residual = 0;
    if (!compute_messages_into(p, space, log_total)) return kBrokeDown;
    const bool is_single = plan_.variables[p].size() == 1;
    const double sum = compute_belief(p, space, !is_single);
    if (!(sum > kFaintest)) return kBrokeDown;
    const double *incoming = space.incoming.data(),
                 *marginal = is_single ? space.belief.data() : space.marginals.data();
    for (Index side = plan_.first_side[p]; side < plan_.first_side[p + 1]; ++side) {
      const size_t size = plan_.cavity_size(side);
      double* cavity = &cavities[plan_.cavity_places[side]];
      const auto send = [&](auto count) {
        return update_cavity(count, marginal, Semiring::inverse(sum), incoming, cavity, damping,
                             space.source.data());
      };
      residual = LogMax::plus(residual, size == 2   ? send(FixedSize<2>())
                                        : size == 3 ? send(FixedSize<3>())
                                        : size == 4 ? send(FixedSize<4>())
                                                    : send(size));
      incoming += size;
      if (!is_single) marginal += size;
    }
    return residual;
  }

  // Writes the beliefs of a block's variables and own factors. Returns its terms of the Bethe
  // estimate of log Z: the log of its belief's sum, less k - 1 times that of each group of k sides
  // whose first side is here.
  double read_block(Index p, bool maximise, Answer& answer, int thread) {
    Workspace& space = workspaces_[thread];
    double log_total = 0;
    if (!compute_messages_into(p, space, log_total)) return kBrokeDown;
    const double sum = compute_belief(p, space, false);
    const Span<double> belief(space.belief.data(), block_size(p));
    if (!(sum > kFaintest) || !to_probabilities<Semiring>(belief)) return kBrokeDown;
    log_total += Semiring::to_log(sum);
    for (const Index& v : plan_.variables[p])
      project(plan_.variables[p], belief, {&v, 1}, graph_.cardinalities, maximise,
              answer.marginals[v]);
    for (Index f : plan_.own_factors[p]) {
      if (answer.has_joints())
        project(plan_.variables[p], belief, graph_.scopes[f], graph_.cardinalities, maximise,
                answer.joints[f]);
    }
    for (Index side = plan_.first_side[p]; side < plan_.first_side[p + 1]; ++side) {
      const Indices others = plan_.sources[side];
      if (others[0] < side) continue;  // the group's first side accounts for it
      double* const message = space.incoming.data();
      compute_message(side, space, message);
      const double* cavity = &cavities[plan_.cavity_places[side]];
      for (size_t i = 0; i < plan_.cavity_size(side); ++i)
        message[i] = Semiring::times(message[i], cavity[i]);
      const double group_total = total<Semiring>(message, plan_.cavity_size(side));
      if (group_total == Semiring::zero) return kBrokeDown;
      log_total -= others.size() * Semiring::to_log(group_total);
    }
    return log_total;
  }

  // The belief of the block that this thread read last.
  const double* belief(int thread) const { return workspaces_[thread].belief.data(); }

  // The block-to-factor messages, at the plan's cavity_places.
  std::vector<double> cavities;
  // What was divided out of the tables.
  double log_scale = 0;

 private:
  static constexpr double kFaintest = Semiring::is_log ? Semiring::zero : 1e-200;
  static constexpr bool kTakesTerms = std::is_same_v<Semiring, SumProduct>;
  static constexpr Index kManySides = 24;

  struct alignas(128) Workspace {
    explicit Workspace(const BlockPlan& plan)
        : incoming(plan.most_incoming + kPadding),
          marginals(plan.most_incoming + kPadding),
          belief(plan.largest_block + kPadding),
          source(std::max(plan.largest_source, plan.largest_block) + kPadding),
          between(2 * static_cast<size_t>(plan.transfers.scratch_entries()) + kPadding) {}
    static constexpr size_t kPadding = 16;  // keeps two threads off one cache line
    Arena incoming, marginals, belief, source, between;
    Contractions::Job job;
  };

  size_t block_size(Index p) const { return plan_.block_places[p + 1] - plan_.block_places[p]; }

  double update_chunk(Index chunk, double damping, int thread) {
    const size_t begin = terms_->positions.offsets[chunk],
                 end = terms_->positions.offsets[chunk + 1];
    const auto messages_of = [&](Index side) {
      return incoming_.data() + plan_.cavity_places[side];
    };
    std::fill(messages_of(plan_.first_side[begin]), messages_of(plan_.first_side[end]), 0);
    terms_->add_up(chunk, cavities.data(), incoming_.data());
    for (const Index side : terms_->unlisted[chunk])
      compute_message(side, workspaces_[thread], messages_of(side));
    double residual = 0;
    for (const Index p : terms_->positions[chunk]) {
      const size_t size =
          plan_.first_side[p + 1] - plan_.first_side[p] > kManySides ? 0 : block_size(p);
      residual = LogMax::plus(residual, size == 2   ? update_variable<2>(p, damping)
                                        : size == 3 ? update_variable<3>(p, damping)
                                        : size == 4 ? update_variable<4>(p, damping)
                                        : size == 5 ? update_variable<5>(p, damping)
                                                    : update_block(p, damping, thread));
    }
    return residual;
  }

  // What update_block does, for a variable whose messages are ready and whose belief fits
  // registers.
  template <size_t kSize>
  double update_variable(Index p, double damping) {
    const size_t first = plan_.cavity_places[plan_.first_side[p]],
                 end = plan_.cavity_places[plan_.first_side[p + 1]];
    using Vector = ShortVector<double, std::bit_ceil(kSize)>;
    const auto load = [](const double* from) { return Vector::template of<kSize>(from); };
    const double* const __restrict incoming = incoming_.data();
    double* const __restrict cavity = cavities.data();
    Vector belief = load(&potentials_[plan_.block_places[p]]), change(0);
    for (size_t i = first; i < end; i += kSize) belief = belief * load(incoming + i);
    const Vector scale = belief.over_sum(1), least(std::numeric_limits<double>::min());
    if (!(scale[0] < 1 / kFaintest)) return kBrokeDown;
    belief = belief * scale;
    const Vector floor = belief.where_positive(Vector(floor_));
    for (size_t i = first; i < end; i += kSize) {
      const Vector message = load(incoming + i), old = load(cavity + i);
      const Vector group = (old * message).at_least(least),
                   gap = group * group.over_sum(1) - belief;
      change = change.at_least(gap).at_least(Vector(0) - gap);
      Vector fresh = belief / message.at_least(least);
      fresh = (fresh * fresh.over_sum(1)).at_least(floor);
      if (damping > 0) fresh = fresh * Vector(1 - damping) + old * Vector(damping);
      fresh.template store<kSize>(cavity + i);
    }
    double residual = 0;
    for (size_t s = 0; s < kSize; ++s) residual = LogMax::plus(residual, change[s]);
    return residual;
  }

  // The message into a side, from the product of its sources' cavities.
  void compute_message(Index side, Workspace& space, double* message) const {
    const Indices others = plan_.sources[side];
    const double* source = &cavities[plan_.cavity_places[others.back()]];
    size_t size = plan_.cavity_size(others.back());
    for (size_t i = others.size() - 1; i-- > 0;) {
      const double* cavity = &cavities[plan_.cavity_places[others[i]]];
      const size_t states = plan_.cavity_size(others[i]);
      double* const product = space.source.data();
      for (size_t s = states; s-- > 0;) {
        for (size_t j = 0; j < size; ++j)
          product[s * size + j] = Semiring::times(cavity[s], source[j]);
      }
      source = product;
      size *= states;
    }
    plan_.transfers.apply<Semiring>(side, weights_.data(), source, message, space.between.data());
  }

  // All messages into a block. Those of a hub are rescaled, and `log_total` gains what that took.
  bool compute_messages_into(Index p, Workspace& space, double& log_total) const {
    const bool is_hub = plan_.first_side[p + 1] - plan_.first_side[p] > kManySides;
    double* message = space.incoming.data();
    for (Index side = plan_.first_side[p]; side < plan_.first_side[p + 1]; ++side) {
      const size_t size = plan_.cavity_size(side);
      compute_message(side, space, message);
      if (is_hub) {
        const double largest = total<LogMax>(message, size), scale = Semiring::inverse(largest);
        if (!(largest > (Semiring::is_log ? Semiring::zero : 1e-80))) return false;
        for (size_t i = 0; i < size; ++i) message[i] = Semiring::times(message[i], scale);
        log_total += Semiring::to_log(largest);
      }
      message += size;
    }
    return true;
  }

  // Returns the total of a block's belief, and leaves that belief or its marginals on the sides.
  double compute_belief(Index p, Workspace& space, bool onto_sides) const {
    const double *potential = &potentials_[plan_.block_places[p]],
                 *incoming = space.incoming.data();
    const Index first = plan_.first_side[p], end = plan_.first_side[p + 1];
    if (plan_.variables[p].size() == 1) {
      double* const __restrict belief = space.belief.data();
      const auto multiply = [&](auto size) {
        std::copy_n(potential, static_cast<size_t>(size), belief);
        for (Index side = first; side < end; ++side, incoming += size) {
          for (size_t i = 0; i < size; ++i) belief[i] = Semiring::times(belief[i], incoming[i]);
        }
        return total<Semiring>(belief, size);
      };
      return block_size(p) == 2 ? multiply(FixedSize<2>()) : multiply(block_size(p));
    }
    space.job.inputs.push_back({plan_.block_views[p], potential});
    for (Index side = first; side < end; ++side) {
      const size_t place = plan_.cavity_places[side] - plan_.cavity_places[first];
      space.job.inputs.push_back({plan_.side_views[side], incoming + place});
      if (onto_sides)
        space.job.outputs.push_back({plan_.side_views[side], space.marginals.data() + place});
    }
    if (!onto_sides) space.job.outputs.push_back({plan_.block_views[p], space.belief.data()});
    Pacer pacer({});  // it counts for the thread that makes it, so no workspace can keep one
    return plan_.contractions.run<Semiring>(p, space.job, Semiring::one, pacer);
  }

  // The block-to-factor message: the belief's marginal over the incoming message, normalised and
  // damped. Returns how far that marginal was from the group's.
  template <class Size>
  double update_cavity(Size size, const double* __restrict marginal, double scale,
                       const double* __restrict incoming, double* __restrict cavity, double damping,
                       double* __restrict work) const {
    for (size_t i = 0; i < size; ++i) work[i] = Semiring::times(cavity[i], incoming[i]);
    const double group_total = total<Semiring>(work, size);
    const double of_group =
        Semiring::inverse(group_total > kFaintest ? group_total : Semiring::one);
    for (size_t i = 0; i < size; ++i) {
      work[i] = std::abs(Semiring::to_weight(Semiring::times(work[i], of_group)) -
                         Semiring::to_weight(Semiring::times(marginal[i], scale)));
    }
    const double residual = total<MaxProduct>(work, size);

    for (size_t i = 0; i < size; ++i) work[i] = Semiring::over(marginal[i], incoming[i]);
    const double of_new = Semiring::inverse(total<Semiring>(work, size)), floor = floor_;
    for (size_t i = 0; i < size; ++i) {
      const double value = Semiring::times(work[i], of_new);
      work[i] = LogMax::plus(value, value > Semiring::zero ? floor : Semiring::zero);
    }
    if (damping == 0) {
      for (size_t i = 0; i < size; ++i) cavity[i] = work[i];
      return residual;
    }
    const double fresh = Semiring::from_weight(1 - damping), kept = Semiring::from_weight(damping);
    for (size_t i = 0; i < size; ++i)
      cavity[i] = Semiring::plus(Semiring::times(work[i], fresh), Semiring::times(cavity[i], kept));
    return residual;
  }

  const BlockPlan& plan_;
  const FactorGraph& graph_;
  double floor_;
  Arena weights_;
  std::vector<double> potentials_;
  std::vector<Workspace> workspaces_;
  std::optional<TermLists> terms_;
  std::vector<double> incoming_;  // with terms: the messages, at the plan's cavity_places
};

}  // namespace blockdai
