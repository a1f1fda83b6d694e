// The state of BP on a compact model, and the update of one variable or wide factor.
#pragma once

#include "approximate/bp/compact_plan.h"
#include "approximate/bp/sweeps.h"
#include "model/factor_messages.h"

namespace blockdai {

// No weight is above 1, so those that underflow are negligible as long as each belief's sum is far
// above the least double. A smaller sum is reported as kBrokeDown. Nothing is divided by a message.
template <class Semiring>
class CompactMessages {
 public:
  // `fields` has the logs of what each variable gets from outside the edges, with the largest at 0.
  CompactMessages(const FactorGraph& model, const CompactPlan& plan,
                  const ScaledTables<Semiring>& tables, const Rows<double>& fields, int threads)
      : cavities(plan.cavity_entries),
        beliefs(Rows<double>::with_sizes(model.cardinalities, -1)),
        model_(model),
        plan_(plan),
        tables_(tables),
        fields_(fields.values),
        incoming_(plan.wide_entries),
        spaces_(threads) {
    for (double& field : fields_) {
      if (field > Logs::zero) floor_ = std::min(floor_, 1e6 * field);
      field = Semiring::from_log(field);
    }
    floor_ = std::min(floor_, -1e6 * tables.widest);
    for (Index v = 0; v < beliefs.size(); ++v) {
      for (const CompactPlan::Edge& edge : plan.edges[v]) {
        std::copy_n(&fields_[beliefs.offsets[v]], beliefs[v].size(), &cavities[edge.cavity]);
        normalise(&cavities[edge.cavity], beliefs[v].size());
      }
    }
  }

  // Returns the largest change in a belief, or kBrokeDown. With kReads it sends no cavity, and
  // returns the position's share of the Bethe estimate, without the tables' scale.
  template <bool kReads>
  double visit(Index position, double damping, int thread) {
    const auto wide = static_cast<Index>(plan_.wide.size());
    if (position < wide) return update_factor<kReads>(plan_.wide[position], spaces_[thread]);
    const Index v = plan_.colours.values[position - wide];
    const Span<const CompactPlan::Edge> edges = plan_.edges[v];
    if (!kReads && !Semiring::is_log && beliefs[v].size() == 2 && damping == 0 && !edges.empty() &&
        edges.back().is_wide)
      return update_bit(v, edges);
    if (beliefs[v].size() == 2) return update_variable<kReads>(v, Two(), damping, spaces_[thread]);
    return update_variable<kReads>(v, beliefs[v].size(), damping, spaces_[thread]);
  }

  std::vector<double> cavities;  // the messages from variables to factors
  Rows<double> beliefs;

 private:
  static constexpr double kFaintest = Semiring::is_log ? Semiring::zero : 1e-100;
  using Two = std::integral_constant<size_t, 2>;  // so that the short loops unroll
  struct alignas(128) Workspace {
    std::vector<double> scratch[2], messages, products;
    std::vector<const double*> sources;
  };

  // Weights to a sum of 1, and logs to a largest of 0. Returns what it divided by.
  template <class Size>
  static double normalise(double* values, Size size) {
    const double sum = total<std::conditional_t<Semiring::is_log, LogMax, Semiring>>(values, size),
                 scale = Semiring::inverse(sum);
    for (size_t s = 0; s < size; ++s) values[s] = Semiring::times(values[s], scale);
    return sum;
  }

  static double overlap(const double* a, const double* b, size_t size) {
    double sum = Semiring::zero;
    for (size_t s = 0; s < size; ++s) sum = Semiring::plus(sum, Semiring::times(a[s], b[s]));
    return sum;
  }

  template <bool kReads>
  double update_factor(Index f, Workspace& space) {
    const Indices scope = model_.scopes[f];
    const double* in = &cavities[plan_.places[f]];
    double* out = &incoming_[plan_.places[f]];
    const bool may_transform = std::is_same_v<Semiring, SumProduct> &&
                               model_.form(f) == Form::kParity &&
                               model_.cardinalities[scope[0]] > 8;
    if (!may_transform || !send_through_xor_quickly(model_.rule(f), in, out, space.scratch[0]))
      send_through_factor(model_, tables_, f, in, out, space.scratch);
    const double sum = overlap(in, out, beliefs[scope[0]].size());
    if (!(sum > kFaintest)) return kBrokeDown;
    const auto rescale = [&](auto size) {
      const double scale = Semiring::inverse(total<LogMax>(out, size));
      for (size_t s = 0; s < size; ++s, ++out) *out = Semiring::times(*out, scale);
    };
    // A parity check's messages are as normalised as its inputs.
    for (const Index v : model_.form(f) == Form::kParity ? Indices() : scope) {
      const size_t size = model_.cardinalities[v];
      size == 2 ? rescale(Two()) : rescale(size);
    }
    // The factor's total, over that of each of its edges.
    double log_z = kReads ? Semiring::to_log(sum) : 0;
    for (size_t axis = 0, place = plan_.places[f]; kReads && axis < scope.size();
         place += beliefs[scope[axis++]].size())
      log_z -= Semiring::to_log(
          overlap(&cavities[place], &incoming_[place], beliefs[scope[axis]].size()));
    return log_z;
  }

  // The fast path for error-correcting codes: a binary variable with only wide factors, undamped.
  double update_bit(Index v, Span<const CompactPlan::Edge> edges) {
    const double* const __restrict incoming = incoming_.data();
    double* const __restrict cavity = cavities.data();
    const size_t own = beliefs.offsets[v];
    double zero = fields_[own], one = fields_[own + 1];
    for (const CompactPlan::Edge& edge : edges) {
      cavity[edge.cavity] = std::exchange(zero, zero * incoming[edge.cavity]);
      cavity[edge.cavity + 1] = std::exchange(one, one * incoming[edge.cavity + 1]);
    }
    if (!(zero + one > kFaintest)) return kBrokeDown;
    const double belief = one / (zero + one);
    zero = one = 1;
    for (size_t l = edges.size(); l-- > 0;) {
      const size_t i = edges[l].cavity;
      const double a = cavity[i] * zero, b = cavity[i + 1] * one, scale = 1 / (a + b);
      cavity[i] = a * scale;
      cavity[i + 1] = b * scale;
      zero *= incoming[i];
      one *= incoming[i + 1];
    }
    beliefs.values[own] = 1 - belief;
    return std::abs(belief - std::exchange(beliefs.values[own + 1], belief));
  }

  template <bool kReads, class Size>
  double update_variable(Index v, Size size, double damping, Workspace& space) {
    constexpr size_t kManyEdges = 8;
    const Span<const CompactPlan::Edge> edges = plan_.edges[v];
    if (space.products.size() < (edges.size() + 2) * size)
      space.products.resize((edges.size() + 2) * size);
    if (space.messages.size() < space.products.size()) space.messages.resize(space.products.size());
    if (space.sources.size() < edges.size()) space.sources.resize(edges.size());
    double log_z = 0;
    double* __restrict product = space.products.data();  // of the field and the first messages
    for (size_t s = 0; s < size; ++s) product[s] = fields_[beliefs.offsets[v] + s];
    for (size_t l = 0; l < edges.size(); ++l, product += size) {
      const CompactPlan::Edge& edge = edges[l];
      double* const __restrict message =
          edge.is_wide ? &incoming_[edge.cavity] : &space.messages[l * size];
      if (!edge.is_wide) {
        tables_.send(edge.factor, edge.is_first, &cavities[edge.other],
                     size_t(model_.cardinalities[model_.scopes[edge.factor][edge.is_first]]),
                     message, size_t{size}, space.scratch);
        if (kReads && edge.is_first)
          log_z -= Semiring::to_log(overlap(message, &cavities[edge.cavity], size));
        if (edges.size() > kManyEdges) {
          const double largest = total<LogMax>(message, size), scale = Semiring::inverse(largest);
          if (!(largest > kFaintest)) return kBrokeDown;
          for (size_t s = 0; s < size; ++s) message[s] = Semiring::times(message[s], scale);
          if (kReads) log_z += Semiring::to_log(largest);
        }
      }
      space.sources[l] = message;
      for (size_t s = 0; s < size; ++s) product[size + s] = Semiring::times(product[s], message[s]);
    }

    if (kReads) log_z += Semiring::to_log(total<Semiring>(product, size));
    if (!(normalise(product, size) > kFaintest)) return kBrokeDown;
    if (Semiring::is_log) to_probabilities<Semiring>({product, size});
    double* const __restrict belief = beliefs[v].data(), * const __restrict later = product + size;
    for (size_t s = 0; s < size; ++s)
      later[s] = std::abs(product[s] - std::exchange(belief[s], product[s]));
    if (kReads) return log_z;
    const double residual = total<MaxProduct>(later, size);

    for (size_t s = 0; s < size; ++s) later[s] = Semiring::one;  // the product of the last messages
    for (size_t l = edges.size(); l-- > 0;) {
      product -= size;
      double* const __restrict cavity = &cavities[edges[l].cavity];
      const double* const __restrict message = space.sources[l];
      for (size_t s = 0; s < size; ++s) product[s] = Semiring::times(product[s], later[s]);
      for (size_t s = 0; s < size; ++s) later[s] = Semiring::times(later[s], message[s]);
      normalise(product, size);
      // Around loops of hard constraints, logs double in each sweep.
      for (size_t s = 0; Semiring::is_log && s < size; ++s)
        product[s] = product[s] > Semiring::zero ? LogMax::plus(product[s], floor_) : product[s];
      if (damping == 0) {
        for (size_t s = 0; s < size; ++s) cavity[s] = product[s];
      } else {
        for (size_t s = 0; s < size; ++s)
          cavity[s] = product[s] > Semiring::zero ? (1 - damping) * product[s] + damping * cavity[s]
                                                  : product[s];
      }
    }
    return residual;
  }

  const FactorGraph& model_;
  const CompactPlan& plan_;
  const ScaledTables<Semiring>& tables_;
  std::vector<double> fields_, incoming_;
  std::vector<Workspace> spaces_;
  double floor_ = -1e9;
};

}  // namespace blockdai
