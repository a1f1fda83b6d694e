#include "approximate/libdai/setup.h"

#include <dai/alldai.h>
#include <dai/observed.h>

#include <mutex>

#include "approximate/libdai/indexed_hak.h"
#include "support/disjoint_sets.h"
#include "support/errors.h"
#include "support/random.h"

namespace blockdai {
namespace {

template <class... Algorithms>
void observe_inner_runs() {
  const auto replace = [](dai::InfAlg* prototype) {
    delete std::exchange(dai::builtinInfAlgs().at(prototype->name()), prototype);
  };
  // The prototypes outlive the run that happens to make them, so it must not be told of them.
  dai::hooks::Observer* const observer = std::exchange(dai::hooks::observer, nullptr);
  (replace(new dai::hooks::Observed<Algorithms>), ...);
  dai::hooks::observer = observer;
}

// TRWBP's log Z is an upper bound if its weights are the shares of some spanning trees that hold
// each edge, and none is zero (Wainwright, Jaakkola and Willsky, 2005). libDAI's random trees can
// miss an edge. This adds trees that take the least used edges first.
void complete_tree_weights(dai::TRWBP& trwbp, std::uint64_t seed) {
  constexpr size_t kOwnTrees = 60;
  size_t trees = trwbp.nrtrees;
  std::vector<size_t> edges;
  std::vector<double> uses(trwbp.nrFactors());
  for (size_t f = 0; f < uses.size(); ++f) {
    if (trwbp.nbF(f).size() == 2) edges.push_back(f);
    uses[f] = trwbp.Weight(f) * trees;
  }
  const auto is_unused = [&](size_t f) { return uses[f] == 0; };
  const size_t least = trees > 0 ? trees : kOwnTrees;
  Random random(seed);
  for (; trees < least || std::any_of(edges.begin(), edges.end(), is_unused); ++trees) {
    dai::hooks::checkpoint();
    random.shuffle(edges);
    std::stable_sort(edges.begin(), edges.end(),
                     [&](size_t a, size_t b) { return uses[a] < uses[b]; });
    DisjointSets joined(static_cast<Index>(trwbp.nrVars()));
    for (const size_t f : edges) {
      uses[f] += joined.join(static_cast<Index>(trwbp.nbF(f, 0).node),
                             static_cast<Index>(trwbp.nbF(f, 1).node));
    }
  }
  for (const size_t f : edges) trwbp.setWeight(f, uses[f] / trees);
}

// libDAI's GLC loops without end when it prunes the neighbours of a region that has none, and for
// OVDELTA it builds the regions of OVLOOP.
std::unique_ptr<dai::GLC> make_glc(const Settings& settings, const dai::FactorGraph& graph,
                                   dai::PropertySet properties) {
  if (settings.algorithm.has("loopdepth", "0"))  // it would wrap around to no limit
    properties.set("loopdepth", size_t{1});
  const bool overlapping_deltas = settings.algorithm.has("rgntype", "OVDELTA");
  dai::GLC plan;
  static_cast<dai::FactorGraph&>(plan) = graph;
  plan.setProperties(properties);
  std::vector<dai::SmallSet<size_t>> regions;
  if (overlapping_deltas) {
    for (size_t v = 0; v < graph.nrVars(); ++v) regions.push_back(graph.Deltai(v));
  } else {
    regions = plan.calcRegions();
    dai::rnd_seed(settings.seed);  // so that the constructor draws the same ones
  }
  const auto is_everything = [&](const auto& region) { return region.size() == graph.nrVars(); };
  const std::string uniform = "UNIFORM";
  if (std::any_of(regions.begin(), regions.end(), is_everything))
    properties.set("neighbors", std::string("ALL")).set("cavity", uniform);
  if (!overlapping_deltas) return std::make_unique<dai::GLC>(graph, properties);

  auto glc = std::make_unique<dai::GLC>(
      graph, properties("rgntype", std::string("SINGLE"))("cavity", uniform));
  glc->setProperties(properties);
  glc->setRgn(regions, glc->props.neighbors);
  glc->InitCavityDists(glc->props.cavainame, glc->props.cavaiopts);
  glc->setCWs(glc->props.inainame, glc->props.inaiopts);
  return glc;
}

}  // namespace

void check_supported(const Algorithm& algorithm, const FactorGraph& graph) {
  constexpr size_t kLargestMrDegree = 14;  // MR sums over all subsets of a variable's neighbours
  const bool is_mr = algorithm.is("MR");
  if (!is_mr && !algorithm.is("TRWBP")) return;
  std::vector<size_t> degrees(graph.variable_count());
  for (Index f = 0; f < graph.factor_count(); ++f) {
    const Indices scope = graph.scopes[f];
    if (scope.size() > 2) {
      throw OptionError(algorithm.label() +
                        " takes only factors over one or two blocks; use BP or LC");
    }
    for (Index v : scope) {
      if (is_mr && graph.cardinalities[v] != 2) {
        throw OptionError("MR takes only binary variables at m=1; use LC");
      }
      if (is_mr && scope.size() == 2 && ++degrees[v] > kLargestMrDegree) {
        throw OptionError(
            text("MR takes at most ", kLargestMrDegree, " neighbours of a variable; use BP"));
      }
    }
  }
}

std::unique_ptr<dai::InfAlg> make_algorithm(const Settings& settings, const dai::FactorGraph& graph,
                                            bool log_domain) {
  static std::once_flag once;
  std::call_once(once,
                 observe_inner_runs<dai::BP, dai::FBP, dai::MF, dai::TreeEP, dai::HAK, dai::JTree>);

  dai::rnd_seed(settings.seed);
  const Algorithm& algorithm = settings.algorithm;
  dai::PropertySet properties;
  for (const auto& [key, value] : algorithm.options) properties.set(key, value);
  if (log_domain && properties.hasKey("logdomain")) properties.set("logdomain", true);
  if (algorithm.is("JTree"))
    properties.set("maxmem", static_cast<size_t>(std::min(settings.max_memory, 1e14)));
  if (algorithm.is("GBP")) return std::make_unique<IndexedHak>(graph, properties);
  if (algorithm.is("GLC")) return make_glc(settings, graph, properties);
  std::unique_ptr<dai::InfAlg> made(dai::newInfAlg(algorithm.spec->libdai_name, graph, properties));
  if (algorithm.is("TRWBP")) complete_tree_weights(static_cast<dai::TRWBP&>(*made), settings.seed);
  for (size_t f = 0; algorithm.is("FBP") && f < graph.nrFactors(); ++f) {
    if (graph.nbF(f).size() > 1)
      static_cast<dai::FBP&>(*made).setWeight(f, algorithm.number("weight"));
  }
  return made;
}

}  // namespace blockdai
