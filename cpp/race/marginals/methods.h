// The methods that infer races. To add one, write its file and name it here, twice.
#pragma once

#include <memory>

#include "race/marginals/problem.h"

namespace blockdai {

// Returns the method, with the time of its first step, or null if it does not take this model.
// `problem` outlives the method.
using MakeMethod = std::unique_ptr<Method>(Problem& problem);

MakeMethod beam_method;                 // Beam, ever wider, along two orders
MakeMethod block_bp_method;             // BP on ever larger blocks
MakeMethod mps_method;                  // MPS with an ever larger bond, from two roots
MakeMethod cutset_sampling_method;      // cutset sampling, with ever more branches
MakeMethod tempering_method;            // tempering, for ever longer
MakeMethod ijgp_method;                 // IJGP with ever larger clusters
MakeMethod sample_search_method;        // SampleSearch, with ever more probes
MakeMethod importance_sampling_method;  // importance sampling along a network's arrows
MakeMethod windows_method;              // ever larger windows

inline constexpr MakeMethod* kMethods[] = {
    windows_method,        beam_method, block_bp_method,      mps_method,
    tempering_method,      ijgp_method, sample_search_method, importance_sampling_method,
    cutset_sampling_method};

// Gives BP's estimate the errors that a few windows measure, if they suit the model and have time.
void check_by_windows(const FactorGraph& graph, const Settings& settings, const Deadline& deadline,
                      Estimate& estimate);

// Damped native BP on blocks of at most `states` states, clustered by loops. Only single variables
// can have rules.
Answer damped_bp(const FactorGraph& graph, double states, Settings settings,
                 const Deadline& deadline);

}  // namespace blockdai
