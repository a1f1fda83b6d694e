#include "blocks/loops/merging.h"

#include <algorithm>
#include <cmath>

#include "support/disjoint_sets.h"

namespace blockdai {
namespace {

// A block goes by the root of its set.
class Merger {
 public:
  Merger(Rows<Link> links, Indices cardinalities, BlockLimit limit, const Deadline& deadline)
      : limit_(limit),
        pacer_(deadline),
        sets_(links.size()),
        links_(std::move(links.values)),
        scores_(cardinalities.size()) {
    links_.reserve(3 * links_.size());
    blocks_.reserve(cardinalities.size());
    for (size_t v = 0; v < cardinalities.size(); ++v) {
      blocks_.push_back({links.offsets[v], static_cast<double>(cardinalities[v]),
                         static_cast<Index>(links.offsets[v + 1] - links.offsets[v])});
      tidy(static_cast<Index>(v));
    }
  }

  // Passes with a falling threshold stand in for a priority queue, and read memory in order.
  std::vector<Index> run() {
    constexpr float kFall = 0.5;
    const auto count = static_cast<Index>(blocks_.size());
    for (Index v = 0; v < count; ++v) scores_[v] = best_partner(v).score;
    for (float top; (top = *std::max_element(scores_.begin(), scores_.end())) > 0;) {
      for (Index v = 0; v < count; ++v) {
        if (scores_[v] >= kFall * top) merge_near(v, kFall * top);
      }
    }
    std::vector<Index> labels;
    sets_.label(labels);
    return labels;
  }

 private:
  static constexpr Index kMostLinks = 24;  // a block keeps its strongest, so that hubs stay cheap

  struct Block {
    size_t first_link;
    double states;
    Index link_count;
    Index size = 1;
    Index place = -1;  // in reached_
  };
  // The ways from one block to another in one or two links.
  struct Paths {
    Index block;
    float direct = 0, sum = 0, pairs = 0;
  };
  struct Partner {
    Index block = -1;
    float score = 0;
  };

  // Climbs from `a` to a pair that prefer each other.
  void merge_near(Index a, float threshold) {
    constexpr int kMostSteps = 8;
    Partner best = best_partner(a);
    if ((scores_[a] = best.score) < threshold) return;
    for (int step = 0; step < kMostSteps; ++step) {
      const Partner next = best_partner(best.block);
      if (next.block == a || next.score <= best.score) break;
      a = std::exchange(best, next).block;
    }
    merge(a, best.block);
  }

  void merge(Index a, Index b) {
    sets_.join(a, b);
    if (sets_.find(a) != a) std::swap(a, b);
    Block &kept = blocks_[a], &gone = blocks_[b];
    const size_t first = links_.size();
    for (const Block* part : {&kept, &gone}) {
      for (Index i = 0; i < part->link_count; ++i) links_.push_back(links_[part->first_link + i]);
    }
    kept = {first, kept.states * gone.states, kept.link_count + gone.link_count,
            kept.size + gone.size};
    tidy(a);
    links_.resize(first + kept.link_count);
    scores_[b] = 0;
    scores_[a] = best_partner(a).score;
    // The merge may have closed new loops around its neighbours. They are looked at in their turn.
    for (const Link& link : links_of(a))
      scores_[link.other] = std::max(scores_[link.other], scores_[a]);
  }

  // Renames a block's neighbours after merges, and joins parallel links.
  void tidy(Index a) {
    Block& block = blocks_[a];
    Link *begin = links_.data() + block.first_link, *end = begin + block.link_count, *kept = begin;
    for (Link* link = begin; link != end; ++link) link->other = sets_.find(link->other);
    std::sort(begin, end, [](const Link& x, const Link& y) {
      return std::pair(x.other, x.strength) < std::pair(y.other, y.strength);
    });
    for (const Link* link = begin; link != end; ++link) {
      if (link->other == a) continue;
      if (kept == begin || kept[-1].other != link->other) {
        *kept++ = *link;
        continue;
      }
      kept[-1].strength =
          std::sqrt(kept[-1].strength * kept[-1].strength + link->strength * link->strength);
      if (kept[-1].factor != link->factor) kept[-1].factor = -1;
    }
    block.link_count = static_cast<Index>(std::min<std::ptrdiff_t>(kept - begin, kMostLinks));
    if (kept - begin > kMostLinks)
      std::stable_sort(begin, kept,
                       [](const Link& x, const Link& y) { return x.strength > y.strength; });
  }

  Span<const Link> links_of(Index a) {
    const Block& block = blocks_[a];
    const Link* begin = links_.data() + block.first_link;
    if (std::any_of(begin, begin + block.link_count,
                    [&](const Link& link) { return !sets_.is_root(link.other); }))
      tidy(a);
    return {begin, static_cast<size_t>(block.link_count)};
  }

  Paths& paths_to(Index b) {
    Index& place = blocks_[b].place;
    if (place < 0) {
      place = static_cast<Index>(reached_.size());
      reached_.push_back({b});
    }
    return reached_[place];
  }

  Partner best_partner(Index a) {
    constexpr float kForAPath = 1e-4f, kForALink = 1e-5f;  // these decide where no loop closes
    const Block& self = blocks_[a];
    if (self.size >= limit_.variables) return {};
    for (const Link& first : links_of(a)) {
      paths_to(first.other).direct = first.strength;
      for (const Link& second : links_of(first.other)) {
        if (second.other == a || (second.factor == first.factor && first.factor >= 0)) continue;
        Paths& paths = paths_to(second.other);
        const float strength = first.strength * second.strength;
        paths.pairs += paths.sum * strength;
        paths.sum += strength;
      }
    }
    pacer_.did(16 * reached_.size());
    Partner best;
    for (const Paths& paths : reached_) {
      Block& other = blocks_[paths.block];
      other.place = -1;
      if (!limit_.admits(self.size + other.size, self.states * other.states)) continue;
      const float gain =
          paths.pairs + (paths.direct + kForAPath) * paths.sum + kForALink * paths.direct;
      const float score = gain / std::sqrt(static_cast<float>(self.size) * other.size);
      if (score > best.score) best = {paths.block, score};
    }
    reached_.clear();
    return best;
  }

  BlockLimit limit_;
  Pacer pacer_;
  DisjointSets sets_;
  std::vector<Link> links_;
  std::vector<Block> blocks_;
  std::vector<float> scores_;  // of each block's best merge, when it was last looked at
  std::vector<Paths> reached_;
};

}  // namespace

std::vector<Index> merge_across_loops(Rows<Link> links, Indices cardinalities, BlockLimit limit,
                                      const Deadline& deadline) {
  return Merger(std::move(links), cardinalities, limit, deadline).run();
}

}  // namespace blockdai
