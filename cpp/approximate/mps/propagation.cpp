#include "approximate/mps/propagation.h"

#include <optional>

#include "approximate/mps/compression.h"
#include "approximate/mps/matrix_element.h"
#include "approximate/mps/overlap.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

// What one thread works with.
struct Worker {
  SlabOperator slab;
  Compression compression;
};

class Propagation {
 public:
  Propagation(const FactorGraph& model, const Layout& layout, PairPotentials& potentials,
              const MpsSettings& settings, const Deadline& deadline)
      : model_(model),
        layout_(layout),
        potentials_(potentials),
        settings_(settings),
        deadline_(deadline),
        last_(layout.layer_count() - 1),
        middle_(last_ / 2),
        workers_(settings.threads, Worker{.slab = {model, layout, potentials}}),
        kept_(last_ + 1),
        of_slabs_(last_),
        of_layers_(last_ + 1) {
    beliefs_.pairs = potentials.gauge;
    if (settings.joints) beliefs_.joints = model.tables;
    if (settings.balances) gauge_ = potentials.gauge;
  }

  MpsBeliefs run() {
    Mps at_middle[2];
    for_both_directions([&](int side) { at_middle[side] = go_to_middle(side); });
    meet(middle_, at_middle[0], at_middle[1]);
    for_both_directions([&](int side) { go_on(side, std::move(at_middle[side])); });
    if (settings_.balances) potentials_.gauge = std::move(gauge_);

    // The Bethe estimate, in which the first-order error of each truncation cancels.
    beliefs_.log_z = of_slabs_[0];
    for (Index k = 1; k < last_; ++k) {
      beliefs_.log_z += of_slabs_[k] - of_layers_[k];
      for (const double of_slab : {of_slabs_[k - 1], of_slabs_[k]})
        beliefs_.largest_shift =
            std::max(beliefs_.largest_shift, std::abs(of_slab - of_layers_[k]));
    }
    for (const Worker& worker : workers_)
      beliefs_.discarded = std::max(beliefs_.discarded, worker.compression.discarded);
    return std::move(beliefs_);
  }

 private:
  template <class Work>
  void for_both_directions(Work work) {
    side_by_side(2, settings_.threads, [&](int side) {
      const FlushToZero flush;
      work(side);
    });
  }

  Worker& worker_of(int side) { return workers_[side % workers_.size()]; }

  Mps pass(Worker& worker, const Mps& message, Index from, Index to) const {
    worker.slab.load(message, from, to, settings_.beta);
    deadline_.check();
    Pacer pacer(deadline_);
    return worker.compression.run(worker.slab, settings_.bond, pacer);
  }

  Mps go_to_middle(int side) {
    const Index start = side == 0 ? 0 : last_, step = side == 0 ? 1 : -1;
    Mps message;
    for (Index k = start; k != middle_; k += step) {
      Mps next = pass(worker_of(side), message, k, k + step);
      if ((k - start) % settings_.stride == 0) kept_[k] = std::move(message);
      message = std::move(next);
    }
    return message;
  }

  // Removes and returns the other direction's message at a layer. If it was not kept, it is
  // recomputed from the nearest checkpoint.
  Mps take_opposite(Worker& worker, Index layer, Index step) {
    Index k = layer;
    while (!kept_[k]) k += step;
    for (; k != layer; k -= step) kept_[k - step] = pass(worker, *kept_[k], k, k - step);
    return *std::exchange(kept_[layer], std::nullopt);
  }

  void go_on(int side, Mps message) {
    const Index end = side == 0 ? last_ : 0, step = side == 0 ? 1 : -1;
    Worker& worker = worker_of(side);
    for (Index k = middle_; k != end; k += step) {
      const Mps opposite = take_opposite(worker, k + step, step);
      Mps next = pass(worker, message, k, k + step);
      Pacer pacer(deadline_);
      of_slabs_[std::min(k, k + step)] =
          log_matrix_element(model_, worker.slab, opposite, beliefs_.joints, pacer);
      message = std::move(next);
      meet(k + step, side == 0 ? message : opposite, side == 0 ? opposite : message);
    }
  }

  void meet(Index layer, const Mps& forward, const Mps& backward) {
    const Indices variables = layout_.layers[layer];
    of_layers_[layer] = overlap(forward, backward, variables, beliefs_.pairs);
    if (settings_.balances) balance(forward, backward, variables, 1 / settings_.beta, gauge_);
  }

  const FactorGraph& model_;
  const Layout& layout_;
  PairPotentials& potentials_;
  MpsSettings settings_;
  Deadline deadline_;
  Index last_, middle_;
  std::vector<Worker> workers_;
  std::vector<std::optional<Mps>> kept_;      // forward before the middle, and backward after it
  std::vector<double> of_slabs_, of_layers_;  // log Z, as each sees it
  Rows<double> gauge_;
  MpsBeliefs beliefs_;
};

}  // namespace

MpsBeliefs propagate_mps(const FactorGraph& model, const Layout& layout, PairPotentials& potentials,
                         const MpsSettings& settings, const Deadline& deadline) {
  return Propagation(model, layout, potentials, settings, deadline).run();
}

}  // namespace blockdai
