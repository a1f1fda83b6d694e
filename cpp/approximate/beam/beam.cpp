#include "approximate/beam/beam.h"

#include <bit>
#include <numeric>

namespace blockdai {
namespace {

template <size_t kValue>
using Constant = std::integral_constant<size_t, kValue>;  // so that the short loops unroll

constexpr double kFaintest = 1e-200;  // a share of a message below which products could underflow

// Systematic resampling: keeps each light weight with a chance of its share of `light`.
class Lottery {
 public:
  Lottery(double light, bool is_void, Random& random)
      : light_(light), ticket_(is_void ? 0 : 1), sum_(ticket_ * light * random.uniform()) {}
  bool keeps(double weight) {
    sum_ += weight < light_ ? ticket_ * weight : 0;
    const bool wins = sum_ >= light_;
    sum_ -= wins ? light_ : 0;
    return (wins & (weight > 0)) | (weight >= light_);
  }

 private:
  double light_, ticket_, sum_;
};

template <class T>
T* at_least(std::vector<T>& values, size_t size) {
  if (values.size() < size) values.resize(size + size / 2);
  return values.data();
}

}  // namespace

// Writes every child of every entry, and returns their total weight.
template <class Words, class Size>
double Beam::extend(Index step, Words words, Size size) {
  const Span<const Automata::Reader> readers = automata_->readers[step];
  const double* const own = automata_->own[automata_->order[step]].data();
  const Automata::Arc* const arcs = automata_->arcs.data();
  double* __restrict weights = at_least(child_weights_, alive_.size() * size);
  std::uint64_t* __restrict keys = at_least(child_keys_, alive_.size() * size * words);
  double sum = 0;
  for (size_t i = 0; i < alive_.size(); ++i, weights += size, keys += size * words) {
    const std::uint64_t* const key = &keys_[alive_[i] * words];
    for (size_t s = 0; s < size; ++s) {
      weights[s] = weights_[i] * own[s];
      for (size_t w = 0; w < words; ++w) keys[s * words + w] = key[w];
    }
    for (const Automata::Reader& reader : readers) {
      const size_t word = words == 1 ? 0 : reader.word;
      const Automata::Arc* const from =
          arcs + reader.arcs + (key[word] >> reader.shift & reader.mask) * size;
      for (size_t s = 0; s < size; ++s) {
        weights[s] *= from[s].weight;
        keys[s * words + word] ^= from[s].flip << reader.shift;
      }
    }
    sum += total<SumProduct>(weights, size);
  }
  return sum;
}

// Thins the children, and adds up those that are equal. Thinning first spares most of the hashing.
template <class Words>
void Beam::merge(Words words, size_t size, double light, Random& random) {
  const double* const weights = child_weights_.data();
  std::uint32_t* const kept = at_least(kept_, 2 * alive_.size() * size + 2);  // parents and states
  Lottery lottery(light, options_.maximise, random);
  size_t count = 0;
  bool has_light = false;
  for (std::uint32_t i = 0; i < alive_.size(); ++i) {
    for (std::uint32_t s = 0; s < size; ++s) {
      const double weight = weights[i * size + s];
      has_light |= (weight > 0) & (weight < light);
      kept[2 * count] = i;
      kept[2 * count + 1] = s;
      count += lottery.keeps(weight);
    }
  }
  is_exact = is_exact && !has_light;

  const int bits = std::bit_width(4 * count + 1);
  slots_.assign(size_t{1} << bits, 0);  // 0 is empty, and else an entry plus 1
  const size_t first_edge = edges_.size(), first_entry = sums_.size(),
               last_slot = slots_.size() - 1;
  edges_.resize(first_edge + count);
  sums_.resize(first_entry + count);
  Edge* const edges = edges_.data() + first_edge;
  double* const sums = sums_.data() + first_entry;
  std::uint64_t* const keys = at_least(keys_, count * words);
  const double inverse = 1 / light;
  std::uint32_t entries = 0;
  for (size_t k = 0; k < count; ++k) {
    const size_t child = kept[2 * k] * size + kept[2 * k + 1];
    const std::uint64_t* const key = &child_keys_[child * words];
    std::uint64_t hash = 0;
    for (size_t w = 0; w < words; ++w) hash = (hash ^ hash >> 29 ^ key[w]) * 0x9e3779b97f4a7c15;
    const auto holds_other = [&](std::uint32_t slot) {
      std::uint64_t difference = 0;
      for (size_t w = 0; slot != 0 && w < words; ++w)
        difference |= keys[(slot - 1) * words + w] ^ key[w];
      return difference != 0;
    };
    size_t slot = hash >> (64 - bits);
    while (holds_other(slots_[slot])) slot = (slot + 1) & last_slot;
    const std::uint32_t entry = slots_[slot] != 0 ? slots_[slot] - 1 : entries++;
    slots_[slot] = entry + 1;
    for (size_t w = 0; w < words; ++w) keys[entry * words + w] = key[w];
    const double weight = std::max(weights[child], light);
    sums[entry] = options_.maximise ? std::max(sums[entry], weight) : sums[entry] + weight;
    edges[k] = {.weight = weight,
                .parent = alive_[kept[2 * k]],
                .child = entry,
                .state = static_cast<Index>(kept[2 * k + 1]),
                .luck = static_cast<float>(1 - std::min(1.0, weights[child] * inverse))};
  }
  sums_.resize(first_entry + entries);
  weights_.assign(sums, sums + entries);
  alive_.resize(entries);
  std::iota(alive_.begin(), alive_.end(), 0);
  if (!automata_->entries.empty()) all_keys_.insert(all_keys_.end(), keys, keys + entries * words);
}

// Cuts the message down to the width. Returns the weight below which an entry was light.
double Beam::narrow(Random& random) {
  is_exact = false;
  const size_t width = options_.width;
  double light = kInfinity;
  if (options_.maximise) {
    child_weights_ = weights_;
    std::nth_element(child_weights_.begin(), child_weights_.begin() + width - 1,
                     child_weights_.end(), std::greater());
    light = child_weights_[width - 1];
  }
  // The light entries share the places that the heavy ones leave. Each round finds more heavy ones.
  for (size_t heavy = 0, before = 1; !options_.maximise && heavy != before;) {
    before = light < kInfinity ? heavy : 1;
    heavy = 0;
    double sum = 0;
    for (const double weight : weights_) {
      heavy += weight >= light;
      sum += weight < light ? weight : 0;
    }
    if (heavy >= width) break;
    light = std::min(light, sum / (width - heavy));
  }
  const double* const sums = &sums_[starts_.back().entries];
  for (size_t e = starts_.back().edges; e < edges_.size(); ++e)
    edges_[e].luck =
        1 - (1 - edges_[e].luck) * static_cast<float>(std::min(1.0, sums[edges_[e].child] / light));
  Lottery lottery(light, options_.maximise, random);
  size_t count = 0;
  for (std::uint32_t i = 0; i < alive_.size() && count < width; ++i) {
    alive_[count] = i;
    weights_[count] = std::max(sums[i], light);
    count += lottery.keeps(sums[i]);
  }
  alive_.resize(count);
  return light;
}

bool Beam::run(const FactorGraph& graph, const Automata& automata, Options options, Random& random,
               const Deadline& deadline) {
  // The share that counts as light follows the width, so that few steps need to look for it.
  constexpr double kMargin = 1.1, kRelief = 0.85;
  graph_ = &graph;
  automata_ = &automata;
  options_ = options;
  const size_t words = automata.words;
  is_exact = !automata.is_clipped && !automata.may_underflow;
  log_z = automata.log_constant;
  edges_.clear();
  last_edges_.clear();
  sums_.assign(1, 1);
  starts_.assign(1, {0, 0});
  keys_.assign(words, 0);
  all_keys_ = keys_;
  alive_.assign(1, 0);
  weights_.assign(1, 1);
  Pacer pacer(deadline);
  double share = 0;
  for (Index step = 0; step < automata.readers.size(); ++step) {
    const size_t size = graph.cardinalities[automata.order[step]], children = alive_.size() * size;
    pacer.did(60 + children * (12 + 2 * words + automata.readers[step].size()));
    // Vectors double as they grow.
    const double bytes =
        automata.bytes() + 2.0 * ((sizeof(Edge) + 16) * edges_.size() + 8 * all_keys_.size() +
                                  children * (80.0 + 16 * words));
    if (bytes > options.max_memory || children >> 31)
      throw too_large("Beam", bytes * automata.readers.size() / (step + 1), options.max_memory);
    starts_.push_back({edges_.size(), sums_.size()});
    const auto advance = [&](auto fixed_words) {
      const double sum =
          size == 2 ? extend(step, fixed_words, Constant<2>()) : extend(step, fixed_words, size);
      const bool is_sound = sum > 1e-100 && sum < kInfinity;
      if (is_sound)
        merge(fixed_words, size, sum * std::max({share, options.cutoff, kFaintest}), random);
      return is_sound ? sum : sum > 0 ? (is_exact = false, 0) : 0;
    };
    const double sum = words == 1   ? advance(Constant<1>())
                       : words == 2 ? advance(Constant<2>())
                                    : advance(words);
    if (sum == 0 || alive_.empty()) return false;
    if (alive_.size() > options.width) {
      const double light = narrow(random);
      share = std::min(kMargin * light / sum, options.maximise ? light / sum : 1.0 / options.width);
    } else if (alive_.size() < kRelief * options.width) {
      share *= kRelief;
    }
    if (sum > 1e-3 && sum < 1e3) continue;
    for (size_t i = 0; i < alive_.size(); ++i) weights_[i] /= sum;
    log_z += std::log(sum);
  }
  log_z += std::log(weights_[0]);
  starts_.push_back({edges_.size(), sums_.size()});
  return true;
}

}  // namespace blockdai
