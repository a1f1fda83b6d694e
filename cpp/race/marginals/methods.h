// The methods that infer races. To add one, write its file and name it here, twice.
#pragma once

#include <memory>

#include "race/marginals/problem.h"

namespace blockdai {

// Returns the method, with the work of its first step, or null if it does not take this model.
// `problem` outlives the method.
using MakeEstimator = std::unique_ptr<Estimator>(Problem& problem);

MakeEstimator beam_method;                 // Beam, ever wider, along two orders
MakeEstimator block_bp_method;             // BP on ever larger blocks
MakeEstimator mps_method;                  // MPS with an ever larger bond, from two roots
MakeEstimator cutset_sampling_method;      // cutset sampling, with ever more branches
MakeEstimator tempering_method;            // tempering, for ever longer
MakeEstimator ijgp_method;                 // IJGP with ever larger clusters
MakeEstimator sample_search_method;        // SampleSearch, with ever more probes
MakeEstimator importance_sampling_method;  // importance sampling along a network's arrows
MakeEstimator windows_method;              // ever larger windows
MakeEstimator several_starts_method;       // the mixture of BP's fixed points
MakeEstimator mode_sampling_method;        // importance sampling from that mixture

inline constexpr std::pair<const char*, MakeEstimator*> kMethods[] = {
    {"windows", windows_method},
    {"Beam", beam_method},
    {"BP on blocks", block_bp_method},
    {"MPS", mps_method},
    {"Tempering", tempering_method},
    {"IJGP", ijgp_method},
    {"SampleSearch", sample_search_method},
    {"importance sampling", importance_sampling_method},
    {"cutset sampling", cutset_sampling_method},
    {"BP from several starts", several_starts_method},
    {"sampling from the modes", mode_sampling_method},
};

// Gives BP's estimate the errors that a few windows measure, if they suit the model and have time.
void check_by_windows(const FactorGraph& graph, const Settings& settings, const Deadline& deadline,
                      Estimate& estimate);

// Blocks of at most `states` states, clustered by loops.
Partition blocks_by_loops(const FactorGraph& graph, double states, const Deadline& deadline);

// Damped native BP on those. Only single variables
// can have rules.
Answer damped_bp(const FactorGraph& graph, double states, Settings settings,
                 const Deadline& deadline);

}  // namespace blockdai
