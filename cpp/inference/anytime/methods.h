// The methods that infer races. To add one, write its file and name it here, twice.
#pragma once

#include <memory>

#include "inference/anytime/problem.h"

namespace blockdai {

// Returns the method, with the time of its first step, or null if it does not take this model.
// `problem` outlives the method.
using MakeMethod = std::unique_ptr<Method>(Problem& problem);

MakeMethod growing_beam;      // Beam, ever wider, along two orders
MakeMethod growing_blocks;    // BP on ever larger blocks
MakeMethod growing_bond;      // MPS with an ever larger bond, from two roots
MakeMethod growing_branches;  // cutset sampling, with ever more branches
MakeMethod growing_chains;    // tempering, for ever longer
MakeMethod growing_clusters;  // IJGP with ever larger clusters
MakeMethod growing_probes;    // SampleSearch, with ever more probes
MakeMethod growing_weights;   // importance sampling along a network's arrows
MakeMethod growing_windows;   // ever larger windows

inline constexpr MakeMethod* kMethods[] = {growing_windows, growing_beam,    growing_blocks,
                                           growing_bond,    growing_chains,  growing_clusters,
                                           growing_probes,  growing_weights, growing_branches};

// Gives BP's estimate the errors that a few windows measure, if they suit the model and have time.
void check_by_windows(const FactorGraph& graph, const Settings& settings, const Deadline& deadline,
                      Estimate& estimate);

// Damped native BP on blocks of at most `states` states, clustered by loops. Only single variables
// can have rules.
Answer damped_bp(const FactorGraph& graph, double states, Settings settings,
                 const Deadline& deadline);

}  // namespace blockdai
