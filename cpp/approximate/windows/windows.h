// A few windows measure the error of any marginals, and windows everywhere refine them.
#pragma once

#include "approximate/windows/window.h"
#include "engines/engine.h"

namespace blockdai {

struct WindowCheck {
  double error = kInfinity;  // the mean total variation to expect
  // Near a phase transition, or in one of several global modes, a window only repeats its border.
  // This is false then, and the error includes what the border may be hiding.
  bool is_settled = false;
  double bethe_error = kInfinity;  // to expect in BP's log Z
  // What to add to both for regions that are tied far more strongly than the rest.
  double of_knots = 0, log_z_of_knots = 0;
};

class Windows {
 public:
  // How large a window may get: in variables, and in the states of its clusters.
  struct Limit {
    double size, cost;
  };

  // `graph` suits windows. It and `settings` must outlive this.
  Windows(const FactorGraph& graph, const Settings& settings);

  // Compares the marginals with those of up to a few hundred windows, as the soft limit allows. It
  // has an infinite error if there was no time for enough.
  WindowCheck check(const Rows<double>& marginals, Limit limit, const Deadline& deadline) const;

  // Gives the middle of each window that window's marginals, in order of falling `priority`, on all
  // threads, until every variable has had one or the hard limit passes.
  Rows<double> refine(const Rows<double>& marginals, const std::vector<double>& priority,
                      Limit limit, const Deadline& deadline) const;

  // How far each variable's marginal is from certain.
  static std::vector<double> doubts(const Rows<double>& marginals);

 private:
  const FactorGraph& graph_;
  const Settings& settings_;
  const Rows<Index> factors_of_;
};

}  // namespace blockdai
