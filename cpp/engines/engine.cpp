#include "engines/engine.h"

#include "engines/libdai/libdai_engine.h"
#include "support/errors.h"
#include "support/words.h"

namespace blockdai {

Query Settings::query() const {
  return {.maximise = algorithm.has("inference", "MAXPROD"), .joints = joints};
}

Stopping Settings::stopping() const {
  return {.tol = algorithm.number("tol"),
          .max_sweeps = static_cast<std::int64_t>(algorithm.number("maxiter")),
          .damping = algorithm.number("damping")};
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

bool has_room_for_copies(const FactorGraph& piece, double max_memory) {
  constexpr double kCopies = 8, kMostEntries = 1 << 24;
  const double entries = piece.table_entries();
  return !piece.is_mostly_shared() ||
         (entries <= kMostEntries && kCopies * sizeof(double) * entries <= max_memory);
}

}  // namespace blockdai
