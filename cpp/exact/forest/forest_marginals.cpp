// The pass from the roots back to the leaves, for marginals.
#include "exact/forest/forest_messages.h"

namespace blockdai {
namespace {

template <class Semiring, class Size>
class ForestMarginals : ForestMessages<Semiring, Size> {
  using Base = ForestMessages<Semiring, Size>;
  using Base::graph_, Base::forest_, Base::size_of, Base::values_of;

 public:
  using Base::Base;

  // Turns each variable's `below` into its belief, in place.
  std::optional<Answer> run(Query query) {
    const auto entries = static_cast<size_t>(forest_.message_entries);
    const Arena sent(entries);
    if (!this->collect(sent.data())) return std::nullopt;
    Answer answer{.log_z = this->log_z, .iterations = 1};
    if (query.joints) {
      answer.joints.offsets = graph_.table_offsets();
      answer.joints.values = large_vector<double>(answer.joints.offsets.back());
    }
    const FlushToZero flush;
    vectorised<kVectorises<Semiring>>([&] { distribute(sent.data() + entries, answer.joints); });
    if (!has_mass_) return std::nullopt;

    answer.marginals = std::move(this->below);
    for (Index v = 0; Semiring::is_log && v < graph_.variable_count(); ++v)
      to_probabilities<Semiring>(answer.marginals[v]);
    for (Index f = 0; f < answer.joints.size(); ++f) {
      if (graph_.scopes[f].size() > 1) continue;
      const Span<double> marginal = answer.marginals[graph_.scopes[f][0]];
      std::copy(marginal.begin(), marginal.end(), answer.joints[f].begin());
    }
    return answer;
  }

 private:
  // A parent's belief over the message that it got is all that lies outside that factor's subtree.
  void distribute(double* sent, Rows<double>& joints) {
    for (const Index root : forest_.roots) finish(root);
    auto inward = this->room_for_one_variable();
    for (auto step = forest_.steps.rbegin(); step != forest_.steps.rend(); ++step) {
      const Size size = size_of(step->parent);
      double* __restrict outside = sent -= size;
      const double* __restrict belief = values_of(step->parent);
      divide_into<Semiring>(belief, outside, size);
      if (joints.size() > 0) read_joint(*step, outside, joints[step->factor]);

      if (const Index child = step->child; child >= 0) {
        this->pacer_.did(size * size_of(child));
        this->tables_.send(step->factor, step->is_child_first, outside, size, inward.data(),
                           size_of(child), this->scratch_);
        multiply<Semiring>(values_of(child), inward.data(), size_of(child));
        continue;
      }
      double unused = 0;
      this->send_all(*step, outside, unused);
      const double* message = this->out_.data();
      for (const Index v : graph_.scopes[step->factor]) {
        if (v != step->parent) {
          multiply<Semiring>(values_of(v), message, size_of(v));
          finish(v);
        }
        message += size_of(v);
      }
    }
    // A pair hands its parent's total on to its child, but for rounding.
    for (Index v = 0; v < graph_.variable_count(); ++v) finish(v);
  }

  void finish(Index v) {
    const Size size = size_of(v);
    double* __restrict values = values_of(v);
    const double sum =
                     total<std::conditional_t<Semiring::is_log, LogMax, SumProduct>>(values, size),
                 scale = Semiring::inverse(sum);
    has_mass_ &= sum > (Semiring::is_log ? Semiring::zero : 1e-290) && sum < kInfinity;
    for (size_t s = 0; s < size; ++s) values[s] = Semiring::times(values[s], scale);
  }

  __attribute__((noinline)) void read_joint(Forest::Step step, const double* outside,
                                            Span<double> joint) {
    if (joint.empty()) return;
    std::copy_n(this->tables_.values(step.factor, this->scratch_[0]), joint.size(), joint.begin());
    const Indices scope = graph_.scopes[step.factor];
    for (const Index& v : scope) {
      const double* values = v == step.parent ? outside : values_of(v);
      walk(scope, {&v, 1}, graph_.cardinalities,
           [&](size_t i, size_t s) { joint[i] = Semiring::times(joint[i], values[s]); });
    }
    has_mass_ &= to_probabilities<Semiring>(joint);
  }

  bool has_mass_ = true;
};

}  // namespace

Answer forest_marginals(const Forest& forest, const FactorGraph& graph, Query query,
                        const Deadline& deadline) {
  const auto run = [&]<class Semiring, class Size>(Semiring, Size) {
    return ForestMarginals<Semiring, Size>(forest, graph, deadline).run(query);
  };
  std::optional<Answer> answer =
      query.maximise ? run(LogMax(), size_t{0})
                     : with_common_size(graph, [&](auto size) { return run(SumProduct(), size); });
  if (!answer && !query.maximise) answer = run(LogSum(), size_t{0});
  if (!answer) throw logs_overflow();
  return std::move(*answer);
}

}  // namespace blockdai
