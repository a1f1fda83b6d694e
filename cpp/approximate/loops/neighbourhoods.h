// The equations of loop correction (Mooij and Kappen, 2007). A variable's neighbourhood is its
// cavity distribution, times its own factors, times a correction for each of those. Take one factor
// away, and the neighbourhoods of all that factor's variables describe the same model. So each
// correction is set to make them agree on the factor's other variables.
#pragma once

#include "approximate/loops/cavity.h"

namespace blockdai {

class Neighbourhoods {
 public:
  // There is a cavity for each variable. The model and the cavities must outlive it.
  Neighbourhoods(const LaneModel& model, const std::vector<Cavity>& cavities, int threads);

  // The first call for each variable must come without `corrects`, and only tells its neighbours.
  // Variables that share no factor can be updated at once. Returns the largest change in the
  // belief, or kBrokeDown.
  double update(Index v, bool corrects, double damping, int thread);

  // The logs of what the variables told each other, and then those of the corrections.
  std::vector<double> state() const;
  // How much each entry of the state matters.
  std::vector<double> weights() const;
  void move_to(const std::vector<double>& state);

  Rows<double> beliefs;

 private:
  struct alignas(128) Workspace {
    // For each batch and state of the centre: each factor's message, the product of the messages
    // after each, and the product of the weight, the field and those before the present one.
    std::vector<Pack> messages, after, before;
    std::vector<Pack> joint, sums, others;
    std::vector<double> table;
    std::vector<Index> axes, target_axes;
  };
  // One of the centre's factors, during an update.
  struct Spoke {
    Index edge;
    size_t position, place;  // among the centre's edges, and within a case
  };

  void multiply_rim(const Cavity& cavity, Spoke spoke, size_t b, bool corrected, Pack* joint) const;
  void send(const Cavity& cavity, Spoke spoke, Workspace& space) const;
  template <class Visit>
  void for_each_spoke(const Cavity& cavity, Workspace& space, Visit visit) const;
  void correct(const Cavity& cavity, Spoke spoke, double damping, Workspace& space);
  void tell(const Cavity& cavity, Spoke spoke, Workspace& space);

  const LaneModel& model_;
  const FixedPoint& bp_;
  const std::vector<Cavity>& cavities_;
  Rows<Pack> weights_;  // of each cavity's cases
  // By edge. The correction is a table over the factor's other variables. `told_` has such a table
  // from each of the factor's variables, in the order of its scope.
  Rows<double> corrections_, told_;
  std::vector<bool> is_held_back_;  // by edge; see `correct`
  std::vector<Workspace> spaces_;
};

}  // namespace blockdai
