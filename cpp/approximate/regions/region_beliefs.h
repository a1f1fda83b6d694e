// The state of GBP, and the update of one inner region. It is the double loop of Heskes, Albers and
// Kappen (2003), with the bound on the concave terms renewed at every update. The beliefs, raised
// to their counting numbers, always multiply to the model. So once they agree, they are a
// stationary point of the Kikuchi free energy.
#pragma once

#include "approximate/regions/region_graph.h"
#include "approximate/regions/region_potentials.h"

namespace blockdai {

class RegionBeliefs {
 public:
  // Both must outlive it.
  RegionBeliefs(const RegionGraph& regions, const RegionPotentials& potentials, int threads,
                const Deadline& deadline);

  // Brings the outer regions around inner region b closer. Inner regions with no linked outer one
  // in common can be updated at once. Returns how far apart they were, or kBrokeDown.
  double update(Index b, double damping, int thread);

  // What the beliefs follow from. For each inner region it has the logs of its belief, and then
  // those of its message along each link.
  const std::vector<double>& state() const { return state_.values; }
  // How much each entry of the state matters.
  std::vector<double> weights() const;
  // Goes to an affine combination of earlier states.
  void move_to(const std::vector<double>& state);

  // Fills in the beliefs and the Kikuchi estimate of log Z. False if they are not finite.
  bool read(Query query, Answer& answer) const;

 private:
  void multiply(Index link, const double* factors);
  std::vector<double> dense_belief(Index a) const;

  const RegionGraph& regions_;
  const RegionPotentials& potentials_;
  // An outer region keeps only its entries that are not zero: their weights, their positions in
  // its table, and for each link their positions in the inner region's table.
  Rows<double> outer_;
  Rows<std::uint32_t> entries_, projections_;
  Rows<double> state_;
  std::vector<std::vector<double>> scratch_;
};

}  // namespace blockdai
