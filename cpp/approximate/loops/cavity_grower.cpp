#include "approximate/loops/cavity_grower.h"

namespace blockdai {
namespace {

constexpr size_t kRuns = Pack::kLanes;
constexpr double kLeastDoubt = 1e-3;  // BP can be sure and wrong

size_t likeliest(Span<const double> belief) {
  return std::max_element(belief.begin(), belief.end()) - belief.begin();
}

// The probability of the states other than the likeliest, summed so that a tiny one survives.
double doubt_of(Span<const double> belief) {
  const size_t top = likeliest(belief);
  double sum = 0;
  for (size_t s = 0; s < belief.size(); ++s) sum += s == top ? 0 : belief[s];
  return sum;
}

}  // namespace

// message(neighbour, state) is its message to the centre's factor.
template <class Message>
CavityGrower::Beliefs CavityGrower::beliefs_from(Message message) const {
  Beliefs beliefs;
  for (const Cavity::Neighbour& neighbour : cavity_.neighbours) {
    const Span<double> belief = beliefs.add_row(neighbour.size);
    const size_t place = model_.bp.edge(neighbour.edge).place;
    for (size_t s = 0; s < belief.size(); ++s)
      belief[s] = message(neighbour, s) * model_.frozen(place + s);
    to_probabilities<Weights>(belief);
    for (double& b : belief) b += b > 0 ? kLeastDoubt / belief.size() : 0;
  }
  return beliefs;
}

CavityGrower::Beliefs CavityGrower::beliefs_of(size_t position) const {
  return beliefs_from([&](const Cavity::Neighbour& neighbour, size_t s) {
    return cavity_.batch(position / kRuns)[neighbour.place + s][position % kRuns];
  });
}

// Each lane rules out one neighbour's likeliest state. How far that moves another neighbour gives
// their covariance.
void CavityGrower::probe(ClampedRuns& runs, InnerRuns inner) {
  // Some dependence shows only once several neighbours are clamped.
  constexpr double kLeastReach = 1e-4;
  const Beliefs at_rest = beliefs_of(0);
  const size_t count = cavity_.neighbours.size();
  reaches_.assign(count, kLeastReach);
  for (size_t first = 0; first < count; first += kRuns) {
    const auto end = static_cast<Index>(std::min(first + kRuns, count));
    runs.restart();
    runs.drop(cavity_.centre);
    for (Index k = first; k < end; ++k)
      runs.forbid(cavity_.neighbours[k].variable, likeliest(at_rest[k]), k - first);
    runs.settle(inner.tol, inner.most_sweeps, inner.end);
    for (Index k = first; k < end; ++k) {
      const Beliefs moved = beliefs_from([&](const Cavity::Neighbour& neighbour, size_t s) {
        return runs.cavity(neighbour.edge)[s][k - first];
      });
      double distance = 0;
      for (size_t i = 0; i < moved.values.size(); ++i) {
        if (i < moved.offsets[k] || i >= moved.offsets[k + 1])
          distance += std::abs(moved.values[i] - at_rest.values[i]) / 2;
      }
      if (distance < kInfinity) reaches_[k] += distance * std::sqrt(doubt_of(at_rest[k]));
      // Unless it is clamped, a shared neighbour counts as a separate variable in each factor.
      if (cavity_.neighbours[k].is_shared) reaches_[k] += std::sqrt(doubt_of(at_rest[k]));
      runs.work += 20.0 * cavity_.width;
    }
  }
  log_masses_ = {0};
  open(0);
}

double CavityGrower::score(const Beliefs& beliefs, Index k) const {
  return reaches_[k] * std::sqrt(doubt_of(beliefs[k]));
}

// Independence is wrong only between two neighbours, so the one in most doubt does not count,
// unless it is shared.
void CavityGrower::open(size_t position) {
  const Beliefs beliefs = beliefs_of(position);
  double most = 0, others = 0;
  for (Index k = 0; k < beliefs.size(); ++k) {
    const double of_this = score(beliefs, k);
    others += cavity_.neighbours[k].is_shared ? of_this : std::min(most, of_this);
    most = std::max(most, of_this);
  }
  if (others > 0 && log_masses_[position] > -kInfinity)
    open_.emplace(log_masses_[position] + std::log(others), position);
}

// Parts that cover the case between them. A state that a part rules out has probability 0 there.
std::vector<CavityGrower::Beliefs> CavityGrower::divide(Beliefs whole) const {
  struct Choice {
    double share, gain = 0;
    Index neighbour = -1;
  };
  const auto choose = [&](const Beliefs& part, double share) {
    Choice best{share};
    for (Index k = 0; k < part.size(); ++k) {
      if (const double gain = share * score(part, k); gain > best.gain) best = {share, gain, k};
    }
    return best;
  };
  std::vector<Choice> choices{choose(whole, 1)};
  std::vector<Beliefs> parts{std::move(whole)};
  while (parts.size() < kRuns) {
    const size_t p = std::ranges::max_element(choices, {}, &Choice::gain) - choices.begin();
    const auto [share, gain, k] = choices[p];
    if (k < 0) break;
    parts.push_back(parts[p]);
    const Span<double> one = parts[p][k], rest = parts.back()[k];
    const size_t top = likeliest(one);
    const double doubt = doubt_of(one);
    for (size_t s = 0; s < one.size(); ++s) one[s] = s == top;
    rest[top] = 0;
    to_probabilities<Weights>(rest);
    choices[p] = choose(parts[p], share * (1 - doubt));
    choices.push_back(choose(parts.back(), share * doubt));
  }
  return parts;
}

void CavityGrower::split(ClampedRuns& runs, InnerRuns inner) {
  const size_t parent = open_.top().second;
  open_.pop();
  const std::vector<Beliefs> parts = divide(beliefs_of(parent));
  runs.restart();
  runs.drop(cavity_.centre);
  for (size_t lane = 0; lane < kRuns; ++lane) {
    const Beliefs& part = parts[std::min(lane, parts.size() - 1)];
    for (Index k = 0; k < part.size(); ++k) {
      for (size_t s = 0; s < part[k].size(); ++s) {
        if (part[k][s] == 0) runs.forbid(cavity_.neighbours[k].variable, s, lane);
      }
    }
  }
  runs.work += 3000 + 300.0 * cavity_.width;
  if (!runs.settle(inner.tol, inner.most_sweeps, inner.end) && inner.end.should_stop(true)) return;

  const size_t b = cavity_.batch_count();
  cavity_.resize(b + 1);
  cavity_.store(b, runs);
  for (size_t lane = parts.size(); lane < kRuns; ++lane)
    cavity_.log_weights[b].set(lane, -kInfinity);
  const Pack log_masses = cavity_.log_weights[b] + runs.log_z_of_dropped(cavity_.centre);
  // A NaN or an infinity is an overflow. All of the probability cannot vanish either.
  if (!(log_masses.sum() < kInfinity) || (parent == 0 && log_masses.largest() == -kInfinity))
    return cavity_.resize(b);

  cavity_.log_weights[parent / kRuns].set(parent % kRuns, -kInfinity);
  const double left = -std::expm1(log_masses_[parent] - log_total_);
  log_total_ = left > 0 ? log_total_ + std::log(left) : -kInfinity;
  log_masses_.resize((b + 1) * kRuns);
  for (size_t lane = 0; lane < kRuns; ++lane) {
    log_total_ = LogSum::plus(log_total_, log_masses_[b * kRuns + lane] = log_masses[lane]);
    open(b * kRuns + lane);
  }
}

}  // namespace blockdai
