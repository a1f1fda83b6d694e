#include "approximate/bp/modes.h"

#include "approximate/bp/block_bp.h"
#include "approximate/bp/compact_bp.h"

namespace blockdai {
namespace {

constexpr int kMostLabels = 16;  // that each get a start of their own

// The log of the Bhattacharyya coefficient, as if each mode's variables were independent.
double log_overlap(const Rows<double>& a, const Rows<double>& b) {
  double sum = 0;
  for (Index v = 0; v < a.size(); ++v) {
    double common = 0;
    for (size_t s = 0; s < a[v].size(); ++s) common += std::sqrt(a[v][s] * b[v][s]);
    sum += std::log(common);
  }
  count_ticks(10.0 * a.values.size());
  return sum;
}

// Variables whose likeliest states agree in every mode stay together, and each such group takes its
// marginals from a mode of its own.
Rows<double> crossed(const std::vector<Answer>& modes, std::uint64_t seed) {
  Rows<double> start;
  for (Index v = 0; v < modes[0].marginals.size(); ++v) {
    std::uint64_t group = seed;
    for (const Answer& mode : modes) {
      const Span<const double> own = mode.marginals[v];
      group = mix(group, std::ranges::max_element(own) - own.begin());
    }
    start.push_back(modes[group % modes.size()].marginals[v]);
  }
  return start;
}

// Cavities on blocks that say what the marginals do.
Messages block_messages_from(const BlockPlan& plan, const FactorGraph& graph,
                             const Rows<double>& marginals) {
  Messages messages{plan.layout, std::vector<double>(plan.cavity_places.back(), 1)};
  for (Index side = 0; side < plan.boundaries.size(); ++side) {
    double* const cavity = &messages.values[plan.cavity_places[side]];
    for (const Index& v : plan.boundaries[side]) {
      walk(plan.boundaries[side], {&v, 1}, graph.cardinalities,
           [&](size_t i, size_t s) { cavity[i] *= marginals[v][s]; });
    }
  }
  return messages;
}

}  // namespace

Modes::Modes(const FactorGraph& graph, const Settings& settings, const Deadline& deadline)
    : graph_(graph),
      settings_{.algorithm = Algorithm::parse("BP[damping=0.1,tol=1e-6,maxiter=150]"),
                .joints = settings.joints,
                .max_memory = settings.max_memory / 2,
                .threads = settings.threads} {
  constexpr int kIdleStarts = 6, kMostFailures = 4, kMostModes = 16;
  constexpr double kNearlySettled = 1e-3;
  const int labels = std::min(kMostLabels, std::ranges::max(graph.cardinalities));
  const double bytes_each = 16.0 * graph.variable_count() * std::ranges::max(graph.cardinalities) +
                            8.0 * settings.joints * graph.table_entries();
  Random random(settings.seed);
  attempt([&] {
    require_memory("BP", compact_bp_memory(graph, settings.joints), settings_.max_memory);
    int idle = 0, failures = 0;
    for (int tries = 0; tries <= labels || idle < kIdleStarts + 2 * std::ssize(found); ++tries) {
      if (std::ssize(found) == kMostModes + labels || failures > kMostFailures + tries - failures)
        return;
      require_memory("the modes", 2 * (found.size() + 1) * bytes_each, settings_.max_memory);
      deadline.check();
      Answer mode = compact_bp_from(graph, next_start(tries, random), settings_, deadline);
      mode.messages.clear();
      if (mode.residual < kNearlySettled) {
        idle = add(std::move(mode)) ? 0 : idle + 1;
      } else {
        ++failures;
      }
    }
    is_complete = true;
  });
  weigh();
}

// First no preference, and then one label for all. Each later start crosses the known modes, or
// avoids one of them, or two, or is at random.
Rows<double> Modes::next_start(int tries, Random& random) const {
  const Index largest = std::ranges::max(graph_.cardinalities);
  Rows<double> start = Rows<double>::with_sizes(graph_.cardinalities, tries == 0);
  if (tries == 0) return start;
  if (tries <= std::min(kMostLabels, largest) || found.empty()) {
    for (Index v = 0; v < start.size(); ++v)
      start[v][tries <= largest ? (tries - 1) % start[v].size() : random.below(start[v].size())] =
          1;
    return start;
  }
  if (found.size() > 1 && tries % 2 == 0) return crossed(found, random.next());
  const Rows<double>& known = found[random.below(found.size())].marginals;
  const Rows<double>& other = found[random.below(found.size())].marginals;
  std::vector<double> liking(largest), weights;  // breaks ties among the labels of all variables
  for (double& each : liking) each = std::pow(random.uniform(), 4);
  const size_t kind = random.below(3);
  for (Index v = 0; v < start.size(); ++v) {
    weights.assign(known[v].begin(), known[v].end());
    for (size_t s = 0; s < weights.size(); ++s) {
      weights[s] = kind == 0 ? liking[s] / (1e-3 + known[v][s] * known[v][s])
                   : kind == 1
                       ? 1 / (1e-3 + (known[v][s] + other[v][s]) * (known[v][s] + other[v][s]))
                       : 1;
    }
    start[v][random.choose(weights.data(), weights.size())] = 1;
  }
  return start;
}

bool Modes::add(Answer mode) {
  constexpr double kSame = 0.02;
  for (Answer& known : found) {
    if (largest_difference(known.marginals, mode.marginals) > kSame) continue;
    if (mode.residual < known.residual) known = std::move(mode);
    return false;
  }
  found.push_back(std::move(mode));
  return true;
}

// Fixed points that overlap share their mass, so that it is not counted twice.
void Modes::weigh() {
  std::ranges::stable_sort(found, std::greater(), [](const Answer& mode) { return *mode.log_z; });
  shares.clear();
  for (const Answer& mode : found) {
    double sharers = 0;
    for (const Answer& other : found)
      sharers += std::exp(log_overlap(mode.marginals, other.marginals));
    shares.push_back(*mode.log_z - std::log(sharers));
  }
  if (found.empty()) return;
  log_z_ = total<LogSum>(shares.data(), shares.size());
  to_probabilities<Logs>(shares);
}

void Modes::refine(const Partition& blocks, const Deadline& deadline) {
  const BlockPlan plan(graph_, blocks, settings_.max_memory, deadline);
  require_memory("BP", plan.needed(1), settings_.max_memory);
  std::vector<Answer> refined;
  for (const Answer& mode : found) {
    Settings settings = settings_;
    settings.start = {
        std::make_shared<Messages>(block_messages_from(plan, graph_, mode.marginals))};
    WarmStart start(settings);
    refined.push_back(block_bp(plan, graph_, settings, start, deadline, nullptr));
    refined.back().messages.clear();
    deadline.check();
  }
  found.clear();
  for (Answer& mode : refined) add(std::move(mode));
  weigh();
}

Answer Modes::mixture() const {
  Answer answer{.log_z = log_z_, .converged = is_complete, .exact = false};
  answer.shape_like(graph_, {.joints = settings_.joints});
  for (size_t k = 0; k < found.size(); ++k) {
    for (Rows<double> Answer::* rows : {&Answer::marginals, &Answer::joints}) {
      const std::vector<double>& own = (found[k].*rows).values;
      for (size_t i = 0; i < own.size(); ++i) (answer.*rows).values[i] += shares[k] * own[i];
    }
    answer.iterations = std::max(answer.iterations, found[k].iterations);
    answer.residual = std::max(answer.residual, found[k].residual);
  }
  return answer;
}

}  // namespace blockdai
