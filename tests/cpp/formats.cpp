#include "formats/fg.h"
#include "formats/uai.h"
#include "models.h"

namespace blockdai::testing {

TEST(round_trips_are_exact) {
  for (int seed = 0; seed < 20; ++seed) {
    const FactorGraph model = random_model(seed, 6, seed, 0.2),
                      again = read_uai(write_uai(model), false);
    CHECK(again.scopes.values == model.scopes.values && again.tables.values == model.tables.values);
    CHECK(agree(enumerate(read_fg(write_fg(model, {})).graph), enumerate(model), 0));
  }
}

TEST(a_damaged_file_gives_a_valid_model_or_a_format_error) {
  const FactorGraph model = random_model(3, 4, 5);
  Random random(0);
  for (int trial = 0; trial < 4000; ++trial) {
    std::string source = trial % 2 ? write_uai(model) : write_fg(model, {});
    source[random.below(source.size())] = " \n#-.019e"[random.below(9)];
    if (trial % 5 == 0) source.resize(random.below(source.size()));
    FactorGraph graph;
    if (throws<FormatError>(
            [&] { graph = trial % 2 ? read_uai(source, false) : read_fg(source).graph; }))
      continue;
    CHECK(!throws<ModelError>([&] { graph.validate(); }));
  }
}

}  // namespace blockdai::testing
