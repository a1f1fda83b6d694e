// Eight runs of BP at once, in vector lanes, that differ only in what is clamped. They start from
// a fixed point and update only the variables that a change reaches, so their cost follows how far
// the clamps are felt, and not the size of the model.
#pragma once

#include "approximate/bp/lane_model.h"

namespace blockdai {

// For one thread. Call restart, then drop and clamp, then settle, and then read.
class ClampedRuns {
 public:
  // `model` must outlive it.
  explicit ClampedRuns(const LaneModel& model);

  // Back to the fixed point, with nothing dropped or clamped.
  void restart();
  // Takes out v and its factors. Their messages at the fixed point stay, as fields, so that the
  // rest of the model is still at rest.
  void drop(Index v);
  // Rules out one state of a variable in one lane.
  void forbid(Index v, size_t state, size_t lane);

  // Forgets the fixed point. From uniform messages, it sweeps over the factors in their order until
  // they have nearly settled. Where BP has several fixed points, that is the way to libDAI's.
  void start_cold(std::int64_t most_sweeps, const Deadline& end);

  // Updates until no edge's belief would move by more than `tol`. False if that takes more than
  // `most_sweeps`, or at the soft limit of `end`. Only in the last case can the runs not be read.
  bool settle(double tol, std::int64_t most_sweeps, const Deadline& end);

  // The message from the variable of edge e to its factor, which may be a dropped one.
  const Pack* cavity(Index e) const { return &cavities_[bp_.edge(e).place]; }
  // The Bethe estimate for the model without the dropped factors, less a constant that depends only
  // on what was dropped. It is minus infinity in a lane whose clamps are impossible.
  Pack log_z();
  // The log of what the dropped variable v and its factors would multiply that Z by.
  Pack log_z_of_dropped(Index v);

  double work = 0;  // about the ticks spent so far
  // What an update adds for each edge, besides the message along it.
  static double work_at_edge(size_t states) { return 16 + 5.0 * states; }

 private:
  void wake(Index v);
  template <class Size>
  void update(Index v, Size size, double tol, double damping);
  void publish(Index e);
  Pack send_from_factor(Index f);
  Pack belief_sum(Index v) const;
  Pack overlap(const FixedPoint::Edge& edge) const;

  const LaneModel& model_;
  const FixedPoint& bp_;
  std::vector<Pack> fields_, cavities_, incoming_, scratch_;
  Pack is_alive_;
  std::vector<Index> reached_;         // the variables that differ from the fixed point
  std::vector<std::uint64_t> queued_;  // a bit for each variable that needs an update
  // Plain chars could alias the messages, which would slow every loop that sets one.
  struct Flag {
    bool is_set = false;
  };
  std::vector<Flag> is_reached_, is_dropped_;  // by variable
  std::vector<Flag> is_stale_, is_frozen_;     // by edge
};

}  // namespace blockdai
