// Variable updates a second of tuned tempering on one thread, with its swaps and measurements.
//
//   bench_tempering MODEL.uai M
#include "approximate/sampling/tempering.h"

#include <cstdio>
#include <fstream>
#include <sstream>

#include "formats/uai.h"

int main(int count, char** arguments) {
  using namespace blockdai;
  if (count != 3) return 2;
  std::stringstream source;
  source << std::ifstream(arguments[1]).rdbuf();
  const FactorGraph graph = read_uai(source.str(), /*is_log=*/false);
  const Settings settings;
  Tempering tempering(graph, std::stoi(arguments[2]), settings, {});
  tempering.run(2000, Deadline::in(2));
  Pacer pacer({});
  const double start = now();
  double updates = 0;
  for (; now() < start + 1; updates += 8.0 * tempering.replicas() * graph.variable_count()) {
    for (int sweep = 0; sweep < 8; ++sweep) tempering.chains[0].step(pacer);
  }
  std::printf("%g\n", updates / (now() - start));
}
