// Plain libDAI, with none of blockdai's core: the reference that the wrapper is held against.
//
//   unwrapped MODEL.fg 'BP[updates=SEQFIX,tol=1e-9,logdomain=0]' [SEED]
//
// Prints one JSON object. `seconds` leaves out reading the file and printing.
#include <dai/alldai.h>

#include <chrono>
#include <cstdio>
#include <memory>
#include <optional>

namespace {

std::optional<double> log_z_of(const dai::InfAlg& algorithm) {
  try {
    return algorithm.logZ();
  } catch (const dai::Exception& error) {
    if (error.code() != dai::Exception::NOT_IMPLEMENTED) throw;
    return std::nullopt;
  }
}

void solve(const char* path, const char* settings) {
  dai::FactorGraph graph;
  graph.ReadFromFile(path);

  const auto start = std::chrono::steady_clock::now();
  const std::unique_ptr<dai::InfAlg> algorithm(dai::newInfAlgFromString(settings, graph));
  algorithm->init();
  algorithm->run();
  std::vector<dai::Factor> beliefs;
  for (size_t v = 0; v < graph.nrVars(); ++v) beliefs.push_back(algorithm->beliefV(v));
  const std::optional<double> log_z = log_z_of(*algorithm);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

  std::printf("{\"seconds\": %.6g, \"iterations\": %zu, ", seconds.count(),
              algorithm->Iterations());
  if (log_z) std::printf("\"log_z\": %.17g, ", *log_z);
  std::printf("\"marginals\": [");
  for (size_t v = 0; v < beliefs.size(); ++v) {
    std::printf(v ? ", [" : "[");
    for (size_t s = 0; s < beliefs[v].nrStates(); ++s) {
      std::printf(s ? ", %.17g" : "%.17g", beliefs[v][s]);
    }
    std::printf("]");
  }
  std::printf("]}\n");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3 && argc != 4) {
    std::fprintf(stderr, "usage: unwrapped MODEL.fg 'NAME[key=value,...]' [SEED]\n");
    return 2;
  }
  try {
    dai::rnd_seed(argc == 4 ? std::stoul(argv[3]) : 0);
    solve(argv[1], argv[2]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "unwrapped: %s\n", error.what());
    return 1;
  }
}
