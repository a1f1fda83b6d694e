// Generalised BP by the double loop of Heskes, Albers and Kappen (2003), as libDAI has it.
#pragma once

#include <dai/hak.h>

#include <algorithm>
#include <vector>

namespace blockdai {

// libDAI's GBP, with the same answers. It reads every belief after every sweep, and would search
// all regions for each; this remembers what the search finds. Variable i has label i.
class IndexedHak : public dai::HAK {
 public:
  IndexedHak(const dai::FactorGraph& graph, const dai::PropertySet& options) : HAK(graph, options) {
    std::vector<std::vector<const dai::Factor*>> regions_of(nrVars());
    const auto enter = [&](const dai::Factor& region) {
      for (const dai::Var& v : region.vars()) regions_of[v.label()].push_back(&region);
    };
    for (size_t beta = 0; beta < nrIRs(); ++beta) enter(Qb(beta));
    for (size_t alpha = 0; alpha < nrORs(); ++alpha) enter(Qa(alpha));
    for (size_t i = 0; i < nrVars(); ++i) of_variable_.push_back(regions_of[i].at(0));
    for (size_t f = 0; f < nrFactors(); ++f) {
      const dai::VarSet& scope = factor(f).vars();
      const auto& regions = regions_of[scope.front().label()];
      of_factor_.push_back(
          *std::find_if(regions.begin(), regions.end(),
                        [&](const dai::Factor* region) { return region->vars() >> scope; }));
    }
    for (size_t alpha = 0; alpha < nrORs(); ++alpha) potentials_.push_back(OR(alpha));
    for (size_t beta = 0; beta < nrIRs(); ++beta) counting_numbers_.push_back(IR(beta).c());
  }
  IndexedHak(const IndexedHak&) = delete;

  dai::Factor beliefV(size_t i) const override { return of_variable_[i]->marginal(var(i)); }
  dai::Factor beliefF(size_t f) const override { return of_factor_[f]->marginal(factor(f).vars()); }

  // The double loop changes the regions while it runs. Undoes that after it was cut short.
  void restore_regions() {
    for (size_t alpha = 0; alpha < nrORs(); ++alpha) OR(alpha) = potentials_[alpha];
    for (size_t beta = 0; beta < nrIRs(); ++beta) IR(beta).c() = counting_numbers_[beta];
  }

 private:
  std::vector<const dai::Factor*> of_variable_, of_factor_;
  std::vector<dai::FRegion> potentials_;
  std::vector<double> counting_numbers_;
};

}  // namespace blockdai
