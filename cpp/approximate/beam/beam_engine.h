// Beam as an engine, and as a source of draws and of good assignments. beam.h has the method.
#pragma once

#include "approximate/beam/beam.h"
#include "approximate/sampling/importance.h"
#include "engines/engine.h"

namespace blockdai {

// Sweeps of BP that guide a beam, unless the user says otherwise.
inline constexpr int kBeamSweeps = 30;

std::unique_ptr<Engine> make_beam_engine(const Settings& settings);

// The next two take a connected model without noisy rules, and throw as Automata does.

// Each sample is a run. `graph` must outlive it.
std::unique_ptr<Proposal> beam_proposal(const FactorGraph& graph, double max_memory,
                                        std::uint64_t seed, const Deadline& deadline);

// Offers the best assignment of ever wider beams, until one drops nothing or a limit is met.
void search_by_beam(const FactorGraph& graph, double max_memory, const Deadline& deadline,
                    const std::function<void(Indices)>& offer);

}  // namespace blockdai
