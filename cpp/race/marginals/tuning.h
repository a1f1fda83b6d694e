// Every number that decides how infer spends its work and memory, and whom it believes.
#pragma once

namespace blockdai {

struct Tuning {
  // ---- Stages, as shares of the work that remains when each begins.

  // Freeing memory and mapping the answer back take the rest.
  double share_for_work = 0.98;
  // BP gives every piece a first answer. Where so few passes over the model fit that nothing else
  // will run, it gets nearly all.
  double share_for_first_answer = 0.3, share_for_only_answer = 0.7, passes_for_only_answer = 7;
  // Where fewer passes fit than samplers need, windows check that answer at once. They get the
  // larger share if nothing else will run.
  double passes_for_samplers = 2000, share_for_check = 0.04, share_for_only_check = 0.6;
  // So far the first sweep and its check may overrun the limit, on a model too large for it.
  double most_work_of_grace = 0.6, least_work_for_check = 0.15;
  // The search for an elimination order, which can make an exact answer affordable.
  double share_for_orders = 0.3, most_work_for_orders = 120;
  // A brief race before that, so that an exact run which does not finish leaves a good answer.
  double share_for_early_race = 0.04, most_work_for_early_race = 1, passes_for_early_race = 8;
  // Search has no forecast. It gets up to this, while its progress suggests that it could finish.
  double share_for_search = 0.65;
  // Bounds on log Z tighten only slowly, so they get little, but enough for a few passes.
  double share_for_bounds = 0.02, most_work_for_bounds = 10;
  double passes_for_bounds = 10, largest_share_for_bounds = 0.1;
  // The search for several modes, which mostly ends long before. A large sparse model has either a
  // few that show at once, or countless local ones, so it gets only a few passes.
  double share_for_modes = 0.25, most_work_for_modes = 5, edges_of_dense_variable = 10;
  double passes_for_sparse_modes = 80, least_work_for_modes = 0.03;
  // Without a limit, samplers would run for ever.
  double longest_open_race = 60;

  // ---- Memory.

  // Methods that keep their state between steps hold it while the others run.
  double memory_share_for_resident_methods = 0.25;
  // A method that copies every table needs about so many copies, and so many passes over them.
  double copies_of_tables = 8, passes_over_tables = 200;

  // ---- Turns in the race, as shares of the leader's work. The leader is the method whose error
  // should be least at the deadline.

  // One that is known to be behind still gets a little, in case it improves faster than foreseen.
  double share_when_behind = 0.03;
  // One whose standing is open.
  double share_when_open = 0.3;
  // One whose replicates disagree so much that it is no better than a guess.
  double share_when_lost = 0.12;
  // One that checks a best answer which has no replicates: without it there is no error estimate.
  double share_for_witness = 1.5;

  // ---- Stopping.

  // An error this small is rounding. Log Z may be off by so much for each variable.
  double settled_error = 1e-10;
  // Below this, the marginals are done, and the work goes to whichever method is best at log Z.
  double error_to_turn_to_log_z = 1e-7;
  // Stop once no method should come within this factor of the confirmed error.
  double hopeless_factor = 10;

  // ---- Errors, which are mean total variations.

  // Replicates can agree more closely than rounding lets either be right.
  double least_error = 1e-12;
  // What is reported where nothing is known.
  double unconfirmed_error = 0.5;
  // For log Z, this share of the distance to its farther bound.
  double share_of_gap_as_error = 0.4;
  // Replicates share some of their error, so their spread understates it; more so before they
  // settle.
  double spread_factor_when_settled = 1.2, spread_factor_when_unsettled = 3;
  // A witness cannot show an error far below its own, and a distance within so many of its own
  // errors says nothing against an answer.
  double witness_resolution = 0.6, witness_margin = 2;
  // Beyond so many times a witness's spread, an unchecked answer ranks as if twice as wrong.
  double refuting_distance = 1.5;
  // The log Z of the best marginals, or of several modes, is likelier to be right than a sampler's,
  // unless its error is so many times that one's.
  double log_z_margin = 1.5;
};

inline constexpr Tuning kTuning;

}  // namespace blockdai
