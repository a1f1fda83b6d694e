#include "optimise/spin_bounds.h"

#include <numeric>
#include <queue>
#include <unordered_set>

#include "support/random.h"
#include "tables/rounding.h"

namespace blockdai {
namespace {

// Plain coordinate descent gets stuck, so maxima are softened by a temperature that slowly falls.
class CycleDual {
 public:
  explicit CycleDual(const IsingForm& model) : model_(model), beliefs_(model.couplings) {
    // The triangles through the ground spin make up the usual dual.
    for (Index v = 0; v < model.ground(); ++v) {
      for (const auto [u, edge] : model.links[v]) {
        if (u > v && u != model.ground()) add(std::vector{edge, u, v});
      }
    }
    index();
  }

  // Shares out each edge's coupling so that all its cycles agree on it.
  void sweep(double temperature) {
    const double inverse = 1 / (2 * M_LN2 * temperature), height = M_LN2 / 2 * temperature;
    const auto softness = [&](double gap) {  // close to T / 2 * log(1 + exp(-2 gap / T))
      const double left = std::max(0.0, 1 - gap * inverse);
      return height * left * left;
    };
    count_ticks(15.0 * shares_.size() * shares_.size() / std::max(1, edges_.size()) / 4);
    for (Index e = 0; e < uses_.size(); ++e) {
      double sum = model_.couplings[e];
      others_.clear();
      for (const auto& [cycle, place] : uses_[e]) {
        double weakest = kInfinity, sign = 1;
        for (size_t i = edges_.offsets[cycle]; i < edges_.offsets[cycle + 1]; ++i) {
          if (i == place) continue;
          const double size = std::abs(shares_[i]);
          sign *= std::copysign(1.0, shares_[i]);
          weakest = std::min(weakest, size) + softness(weakest + size) -
                    softness(std::abs(weakest - size));
        }
        sum += others_.emplace_back(sign * weakest);
      }
      beliefs_[e] = sum / std::max<size_t>(1, others_.size());
      for (size_t i = 0; i < others_.size(); ++i)
        shares_[uses_[e][i].second] = beliefs_[e] - others_[i];
    }
  }

  double bound() const {
    double sum = 0, magnitude = std::abs(model_.constant);
    std::vector<double> left = model_.couplings;
    for (Index cycle = 0; cycle < edges_.size(); ++cycle) {
      double weakest = kInfinity;
      bool is_frustrated = false;
      for (size_t i = edges_.offsets[cycle]; i < edges_.offsets[cycle + 1]; ++i) {
        left[edges_.values[i]] -= shares_[i];
        sum += std::abs(shares_[i]);
        magnitude += 2 * std::abs(shares_[i]);
        weakest = std::min(weakest, std::abs(shares_[i]));
        is_frustrated ^= shares_[i] < 0;
      }
      sum -= is_frustrated ? 2 * weakest : 0;
    }
    for (const double rest : left) sum += std::abs(rest);
    return model_.constant + sum + model_.rounding +
           4 * rounding_of(magnitude + sum, shares_.size());
  }

  // Adds, through each spin, the cycle whose inequality the beliefs violate most. That is a
  // shortest path between its two copies in a graph where repelling edges cross over (Barahona and
  // Mahjoub, 1986).
  void add_violated(double temperature, const Deadline& deadline) {
    constexpr double kCostOfStep = 0.03;
    constexpr size_t kMostReached = 400;
    std::vector<double> agreements;
    for (const double belief : beliefs_) agreements.push_back(std::tanh(belief / temperature));
    std::vector<double> distances(2 * model_.ground(), 1);
    std::vector<IsingForm::Link> before(distances.size());
    std::vector<Index> reached, cycle;
    for (Index v = 0; v < model_.ground() && !deadline.should_stop(true); ++v) {
      std::priority_queue<std::pair<double, Index>> queue;
      distances[2 * v] = 0;
      reached = {2 * v};
      for (queue.emplace(0, 2 * v); !queue.empty() && reached.size() < kMostReached;) {
        const auto [nearness, node] = queue.top();
        queue.pop();
        if (-nearness >= distances[2 * v + 1]) break;
        if (-nearness > distances[node]) continue;
        for (const auto [u, edge] : model_.links[node / 2]) {
          for (const int crosses : {0, 1}) {
            const Index next = 2 * u + (node % 2 ^ crosses);
            const double distance =
                kCostOfStep - nearness + (1 + (2 * crosses - 1) * agreements[edge]) / 2;
            if (u == model_.ground() || distance >= distances[next]) continue;
            distances[next] = distance;
            before[next] = {node, edge};
            reached.push_back(next);
            queue.emplace(-distance, next);
          }
        }
      }
      count_ticks(60.0 * reached.size());
      cycle.clear();
      for (Index node = 2 * v + 1; distances[2 * v + 1] < 1 && node != 2 * v;
           node = before[node].to)
        cycle.push_back(before[node].edge);
      add(without_doubled(cycle));
      for (const Index node : reached) distances[node] = 1;
    }
    index();
  }

  Index state_of(Index v) const { return beliefs_[v] > 0; }

 private:
  // A walk may go out to a cycle and come back the same way.
  static std::vector<Index> without_doubled(std::vector<Index> walk) {
    std::sort(walk.begin(), walk.end());
    std::vector<Index> odd;
    for (const Index edge : walk)
      !odd.empty() && odd.back() == edge ? odd.pop_back() : odd.push_back(edge);
    return odd;
  }

  void add(const std::vector<Index>& cycle) {
    if (cycle.size() < 3 || !known_.insert(mix_all(0, cycle)).second) return;
    edges_.push_back(cycle);
    shares_.resize(edges_.values.size());
  }

  void index() {
    uses_ = Rows<std::pair<Index, size_t>>::collect(
        static_cast<Index>(beliefs_.size()), [&](auto emit) {
          for (Index cycle = 0; cycle < edges_.size(); ++cycle) {
            for (size_t i = edges_.offsets[cycle]; i < edges_.offsets[cycle + 1]; ++i)
              emit(edges_.values[i], {cycle, i});
          }
        });
  }

  const IsingForm& model_;
  Rows<Index> edges_;                    // of each cycle
  std::vector<double> shares_;           // laid out as those
  Rows<std::pair<Index, size_t>> uses_;  // of each edge: a cycle, and its place among the shares
  std::vector<double> beliefs_, others_;
  std::unordered_set<std::uint64_t> known_;
};

}  // namespace

double cycle_bound(const IsingForm& model, std::vector<Index>& states, const Deadline& deadline) {
  constexpr double kMostSweeps = 1500, kHottest = 0.15,
                   kCooling = 0.01;  // the second is of a mean coupling
  constexpr int kSearches = 8, kSweepsPerLook = 10;
  constexpr double kLastSearch = 0.6;
  double scale = 0;
  for (size_t e = model.ground(); e < model.couplings.size(); ++e)
    scale += std::abs(model.couplings[e]) / (model.couplings.size() - model.ground());
  if (!(scale > 1e-280)) return kInfinity;
  CycleDual dual(model);
  const Countdown countdown(deadline);
  double bound = kInfinity, done = 0;
  for (int sweeps = 0, searches = 0; done < 1; sweeps += kSweepsPerLook) {
    const double temperature = kHottest * scale * std::pow(kCooling, done);
    for (int i = 0; i < kSweepsPerLook && !deadline.should_stop(true); ++i) dual.sweep(temperature);
    bound = std::min(bound, dual.bound());
    if (searches < kSearches && done >= kLastSearch * searches / kSearches) {
      dual.add_violated(temperature, deadline.share(0.15));
      ++searches;
    }
    done = std::max(sweeps / kMostSweeps, countdown.share_done());
  }
  for (Index v = 0; v < model.ground(); ++v) states[v] = dual.state_of(v);
  return bound;
}

}  // namespace blockdai
