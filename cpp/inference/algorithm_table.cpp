#include "approximate/beam/beam_engine.h"
#include "approximate/bp/bp_engine.h"
#include "approximate/ijgp/ijgp_engine.h"
#include "approximate/libdai/libdai_engine.h"
#include "approximate/loops/lc_engine.h"
#include "approximate/mps/mps_engine.h"
#include "approximate/regions/gbp_engine.h"
#include "approximate/sampling/tempering_engine.h"
#include "engines/algorithms.h"
#include "exact/exact_engine.h"
#include "support/words.h"

namespace blockdai {
namespace {

using Specs = std::vector<OptionSpec>;

// The first choice is the default.
OptionSpec choice(const char* name, std::vector<std::string> choices) {
  return {.name = name, .type = OptionSpec::kChoice, .fallback = choices[0], .choices = choices};
}
OptionSpec flag(const char* name, bool on) {
  return {.name = name, .type = OptionSpec::kFlag, .fallback = on ? "1" : "0"};
}
OptionSpec real(const char* name, const char* value) {
  return {.name = name, .type = OptionSpec::kReal, .fallback = value};
}
OptionSpec nested(const char* name) {
  return {.name = name, .type = OptionSpec::kNested, .fallback = "[]"};
}
OptionSpec fraction(const char* name) {
  return {.name = name, .type = OptionSpec::kFraction, .fallback = "0"};
}
OptionSpec count(const char* name, int value, int least = 0, int most = 2000000000) {
  return {.name = name,
          .type = OptionSpec::kCount,
          .fallback = std::to_string(value),
          .least = least,
          .most = most};
}

Specs operator+(Specs first, const Specs& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::vector<AlgorithmSpec> make_table() {
  const OptionSpec tol = real("tol", "1e-9"), verbose = count("verbose", 0, 0, 9);
  const Specs iterative = {tol, count("maxiter", 1000, 1), verbose};
  const OptionSpec damping = fraction("damping");
  const OptionSpec inference = choice("inference", {"SUMPROD", "MAXPROD"});
  const OptionSpec schedule = choice("updates", {"SEQFIX", "SEQRND", "SEQMAX", "PARALL"});
  const OptionSpec init = choice("init", {"UNIFORM", "RANDOM"});
  const Specs bp = iterative + Specs{schedule, damping, flag("logdomain", false), inference};
  const Specs cavities =
      iterative + Specs{choice("cavity", {"FULL", "PAIR", "PAIR2", "UNIFORM"}),
                        choice("updates", {"SEQFIX", "SEQRND"}), flag("reinit", true),
                        choice("cavainame", {"BP", "FBP", "MF", "TREEEP", "HAK", "JTREE"}),
                        nested("cavaiopts")};

  const Specs cbp = {
      count("max_levels", 3, 0, 200),
      schedule,
      choice("choose",
             {"CHOOSE_BBP", "CHOOSE_RANDOM", "CHOOSE_MAXENT", "CHOOSE_BP_L1", "CHOOSE_BP_CFN"}),
      choice("recursion", {"REC_FIXED", "REC_LOGZ", "REC_BDIFF"}),
      choice("clamp", {"CLAMP_VAR", "CLAMP_FACTOR"}),
      choice("bbp_cfn", {"CFN_FACTOR_ENT", "CFN_VAR_ENT", "CFN_BETHE_ENT", "CFN_GIBBS_B",
                         "CFN_GIBBS_B2", "CFN_GIBBS_EXP", "CFN_GIBBS_B_FACTOR",
                         "CFN_GIBBS_B2_FACTOR", "CFN_GIBBS_EXP_FACTOR"}),
      real("rec_tol", "1e-9"),
      real("min_max_adj", "1e-9"),
      nested("bbp_props")};
  const Specs gbp = {count("loopdepth", 4, 0, 64), flag("doubleloop", true),
                     choice("clusters", {"LOOP", "MIN", "BETHE", "DELTA"}), damping, init};
  const Specs jtree = {
      choice("updates", {"HUGIN", "SHSH"}),
      choice("heuristic", {"MINFILL", "WEIGHTEDMINFILL", "MINWEIGHT", "MINNEIGHBORS"}), inference,
      verbose};
  const Specs glc = {
      choice("rgntype", {"SINGLE", "FACTOR", "OVFACTOR", "LOOP", "OVLOOP", "DELTA", "OVDELTA"}),
      choice("neighbors", {"CLOSEST", "ALL", "TOP"}), count("loopdepth", 4, 0, 64),
      choice("inainame", {"EXACT", "BP"}), nested("inaiopts")};
  const Specs mr = {tol, choice("updates", {"FULL", "LINEAR"}),
                    choice("inits", {"RESPPROP", "CLAMPING", "EXACT"}), verbose};
  const Specs gibbs = {count("maxiter", 10000, 2), count("burnin", 100),
                       count("restart", 2000000000, 2), verbose};
  const Specs mf = {damping, init, choice("updates", {"NAIVE", "HARDSPIN"})};

  const Specs tree_ep = {choice("type", {"ORG", "ALT"})};
  const Specs ijgp = {tol, count("maxiter", 1000, 1), count("ibound", 6, 1), damping};
  return {
      {.name = "BP",
       .libdai_name = "BP",
       .make_native = make_bp_engine,
       .takes_start = true,
       .options = bp},
      {.name = "CBP", .libdai_name = "CBP", .numbered = "max_levels", .options = iterative + cbp},
      {.name = "LC",
       .libdai_name = "LC",
       .make_native = make_lc_engine,
       .has_log_z = false,
       .options = cavities + Specs{damping}},
      {.name = "TreeEP", .libdai_name = "TREEEP", .options = iterative + tree_ep},
      {.name = "GBP",
       .libdai_name = "HAK",
       .make_native = make_gbp_engine,
       .numbered = "loopdepth",
       .options = iterative + gbp},
      {.name = "IJGP", .make_native = make_ijgp_engine, .numbered = "ibound", .options = ijgp},
      {.name = "MPS",
       .make_native = make_mps_engine,
       .uses_blocks = false,
       .numbered = "bond",
       .options = {count("bond", 16, 1, 4096)}},
      {.name = "Tempering",
       .make_native = make_tempering_engine,
       .options = {real("tol", "1e-4"), count("maxiter", 0)}},
      {.name = "Beam",
       .make_native = make_beam_engine,
       .uses_blocks = false,
       .numbered = "width",
       .options = {count("width", 1000, 1), count("maxiter", kBeamSweeps), fraction("cutoff"),
                   inference}},
      {.name = "Exact",
       .make_native = make_exact_engine,
       .uses_blocks = false,
       .options = {inference}},
      {.name = "JTree", .libdai_name = "JTREE", .options = jtree},
      {.name = "MF", .libdai_name = "MF", .exact_on_trees = false, .options = iterative + mf},
      {.name = "FBP", .libdai_name = "FBP", .options = bp + Specs{real("weight", "1")}},
      {.name = "TRWBP",
       .libdai_name = "TRWBP",
       .options = bp + Specs{count("nrtrees", 0, 0, 100000)}},
      {.name = "Gibbs",
       .libdai_name = "GIBBS",
       .exact_on_trees = false,
       .has_log_z = false,
       .options = gibbs},
      {.name = "GLC", .libdai_name = "GLC", .has_log_z = false, .options = cavities + glc},
      {.name = "MR", .libdai_name = "MR", .has_log_z = false, .options = mr},
  };
}

}  // namespace

const std::vector<AlgorithmSpec>& algorithm_table() {
  // Never destroyed, since other threads may still run while the process exits.
  static const auto& table = *new std::vector(make_table());
  return table;
}

const AlgorithmSpec& back_propagation_spec() {
  static const AlgorithmSpec spec = {
      .name = "bbp_props",
      .options = {real("tol", "1e-9"), count("maxiter", 1000, 1), fraction("damping"),
                  choice("updates", {"SEQ_BP_REV", "SEQ_BP_FWD", "SEQ_FIX", "SEQ_MAX", "PAR"}),
                  count("verbose", 0, 0, 9)}};
  return spec;
}

std::unique_ptr<Engine> make_engine(const std::string& name, const Settings& settings) {
  const Algorithm& algorithm = settings.algorithm;
  const bool in_libdai = !algorithm.spec->libdai_name.empty();
  const bool native = name.empty() ? !in_libdai : same_word(name, "native");
  if (!name.empty() && !native && !same_word(name, "libdai")) {
    throw OptionError(text("unknown engine '", name, "'; choose from libdai, native"));
  }
  if (native ? !algorithm.spec->make_native : !in_libdai) {
    throw OptionError(
        text("the engine '", name, "' has no ", algorithm.spec->name, "; leave engine out"));
  }
  if (!settings.start.empty() && !(native && algorithm.spec->takes_start)) {
    throw OptionError("only BP with engine=\"native\" can start from an earlier result");
  }
  return native ? algorithm.spec->make_native(settings) : make_libdai_engine(settings);
}

}  // namespace blockdai
