// Upper bounds on the best score of a binary pairwise model. Both include their rounding.
#pragma once

#include "optimise/ising_form.h"
#include "support/deadline.h"

namespace blockdai {

// Dual decomposition into cycles (Sontag, Choe and Li, 2012). Each cycle takes a share of its
// edges' couplings, and a frustrated one must give up its weakest. It is close on lattices. It
// returns by the soft limit, and sets `states` to those that the dual suggests.
double cycle_bound(const IsingForm& model, std::vector<Index>& states, const Deadline& deadline);

// The semidefinite relaxation (Goemans and Williamson, 1995), by the mixing method (Wang, Chang and
// Kolter, 2017). It is close on dense and random graphs. A Cholesky factorisation proves that its
// dual is feasible, in time cubic in the variables. Infinite if that would not fit the limits.
// Throws TimeLimitError.
double semidefinite_bound(const IsingForm& model, double max_memory, const Deadline& deadline);

}  // namespace blockdai
