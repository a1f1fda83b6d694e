// The cavity distribution of a variable: the joint distribution of its neighbours, its blanket, in
// the model without its factors (Mooij and Kappen, 2007).
//
// It is held as a weighted sum of cases. A case clamps some neighbours, or rules out some of their
// states. One run of BP gives its weight, and the other neighbours' distributions, which count as
// independent within the case. With one case, LC is BP. With a case for each state of the blanket,
// the cavity is whole.
#pragma once

#include "approximate/bp/clamped_runs.h"

namespace blockdai {

struct Cavity {
  // A neighbour, with one of its edges on the rim and that edge's place within a case.
  struct Neighbour {
    Index variable, edge;
    size_t place, size;
    bool is_shared = false;  // by several of the centre's factors
  };

  // One case, with nothing clamped.
  Cavity(const LaneModel& model, Index centre);

  // Cases come in batches, one in each lane.
  size_t batch_count() const { return log_weights.size(); }
  const Pack* batch(size_t b) const { return &messages[b * width]; }
  // Makes room for so many batches, with weights of zero.
  void resize(size_t batches);
  // Stores settled runs as batch b.
  void store(size_t b, ClampedRuns& runs);

  // Of a batch: its bytes, and about the ticks that it adds to a sweep of LC.
  double batch_bytes() const { return sizeof(Pack) * (width + 4.0); }
  double batch_work = 0;

  Index centre;
  std::vector<Index> rim;  // the other edges of the centre's factors, in order
  std::vector<Neighbour> neighbours;
  double blanket_states = 1;
  bool is_whole = false;

  size_t width = 0;  // of a case: the message along each edge of the rim, to the centre's factor
  std::vector<Pack> messages, log_weights;

 private:
  const FixedPoint* bp_;
};

// How the runs inside a cavity start and stop.
struct InnerRuns {
  double tol;
  std::int64_t most_sweeps;
  Deadline end;  // its soft limit stops them
  bool is_cold = false;
};

// Fills batch b of a whole cavity. False if its runs did not settle.
bool run_whole_batch(Cavity& cavity, size_t b, ClampedRuns& runs, InnerRuns inner);

}  // namespace blockdai
