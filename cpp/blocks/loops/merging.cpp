#include "blocks/loops/merging.h"

#include <algorithm>
#include <cmath>

#include "support/disjoint_sets.h"

namespace blockdai {
namespace {

// Agglomerative clustering. A block is named by its root in the union-find structure.
class Merger {
 public:
  Merger(Rows<WeightedEdge> edges, Indices cardinalities, BlockLimit limit,
         const Deadline& deadline)
      : limit_(limit),
        pacer_(deadline),
        sets_(edges.size()),
        edges_(std::move(edges.values)),
        ranks_(cardinalities.size()) {
    reserve_large(blocks_, cardinalities.size());
    reserve_large(edges_, 3 * edges_.size());
    for (size_t v = 0; v < cardinalities.size(); ++v) {
      blocks_.push_back({edges.offsets[v], static_cast<double>(cardinalities[v]),
                         static_cast<Index>(edges.offsets[v + 1] - edges.offsets[v])});
      tidy(static_cast<Index>(v));
    }
  }

  // One stretch of variables at a time, so that the work stays in the cache.
  std::vector<Index> run() {
    constexpr Index kStretch = 1 << 13;
    const auto count = static_cast<Index>(blocks_.size());
    for (Index begin = 0, end = 0; begin < count; begin = end) {
      end += std::min(kStretch, count - begin);
      for (Index v = begin; v < end; ++v) {
        if (sets_.is_root(v)) enqueue(v, best_partner(v).score);
      }
      empty_queue();
    }
    std::vector<Index> labels;
    sets_.label(labels);
    return labels;
  }

 private:
  static constexpr Index kMostEdges = 24;  // a block keeps its strongest, so that hubs stay cheap

  static constexpr int kRanks = 80;

  struct Block {
    size_t first_edge;
    double states;
    Index edge_count;
    Index size = 1;
    Index place = -1;  // in reached_
  };
  // The paths from one block to another. `direct` is the strength of the edge between them, `sum`
  // is over the paths of two edges, and `pairs` is over pairs of those, which are loops of four.
  struct Paths {
    Index block;
    float direct = 0, sum = 0, pairs = 0;
  };
  struct Partner {
    Index block = -1;
    float score = 0;
  };

  // Scores are queued by their power of two.
  static int rank_of(float score) {
    return score > 0 ? std::clamp(std::ilogb(score) + kRanks - 16, 1, kRanks - 1) : 0;
  }

  void enqueue(Index a, float score) {
    const int rank = rank_of(score);
    if (rank <= ranks_[a]) return;
    queue_[ranks_[a] = static_cast<std::uint8_t>(rank)].push_back(a);
    top_ = std::max(top_, rank);
  }

  void empty_queue() {
    std::vector<Index> batch;
    while (top_ > 0) {
      const int rank = top_--;
      batch.clear();
      batch.swap(queue_[rank]);
      for (Index a : batch) {
        if (ranks_[a] != rank) continue;
        ranks_[a] = 0;
        if (sets_.is_root(a)) merge_near(a, rank);
      }
    }
  }

  // Follows best partners from `a` towards two blocks that prefer each other, and merges those.
  void merge_near(Index a, int rank) {
    constexpr int kMostSteps = 8;
    Partner best = best_partner(a);
    if (rank_of(best.score) < rank) return enqueue(a, best.score);
    const Index start = a;
    const float first_score = best.score;
    for (int step = 0; step < kMostSteps; ++step) {
      const Partner next = best_partner(best.block);
      if (next.block == a || next.score <= best.score) break;
      a = std::exchange(best, next).block;
    }
    merge(a, best.block);
    if (start != a && start != best.block) enqueue(start, first_score);
  }

  void merge(Index a, Index b) {
    sets_.join(a, b);
    if (sets_.find(a) != a) std::swap(a, b);
    Block &kept = blocks_[a], &gone = blocks_[b];
    const size_t first = edges_.size();
    for (const Block* part : {&kept, &gone}) {
      for (Index i = 0; i < part->edge_count; ++i) edges_.push_back(edges_[part->first_edge + i]);
    }
    kept = {.first_edge = first,
            .states = kept.states * gone.states,
            .edge_count = kept.edge_count + gone.edge_count,
            .size = kept.size + gone.size};
    tidy(a);
    edges_.resize(first + kept.edge_count);
    ranks_[a] = 0;
    const float score = best_partner(a).score;
    enqueue(a, score);
    // The merge may have closed new loops around its neighbours. They are looked at in their turn.
    for (const WeightedEdge& edge : edges_of(a)) enqueue(edge.other, score);
  }

  // Renames a block's neighbours after merges, and joins parallel edges.
  void tidy(Index a) {
    Block& block = blocks_[a];
    WeightedEdge *begin = edges_.data() + block.first_edge, *end = begin + block.edge_count,
                 *kept = begin;
    for (WeightedEdge* edge = begin; edge != end; ++edge) edge->other = sets_.find(edge->other);
    std::sort(begin, end, [](const WeightedEdge& x, const WeightedEdge& y) {
      return std::pair(x.other, x.strength) < std::pair(y.other, y.strength);
    });
    for (const WeightedEdge* edge = begin; edge != end; ++edge) {
      if (edge->other == a) continue;
      if (kept == begin || kept[-1].other != edge->other) {
        *kept++ = *edge;
        continue;
      }
      kept[-1].strength =
          std::sqrt(kept[-1].strength * kept[-1].strength + edge->strength * edge->strength);
      if (kept[-1].factor != edge->factor) kept[-1].factor = -1;
    }
    block.edge_count = static_cast<Index>(std::min<std::ptrdiff_t>(kept - begin, kMostEdges));
    if (kept - begin > kMostEdges)
      std::stable_sort(begin, kept, [](const WeightedEdge& x, const WeightedEdge& y) {
        return x.strength > y.strength;
      });
  }

  Span<const WeightedEdge> edges_of(Index a) {
    const Block& block = blocks_[a];
    const WeightedEdge* begin = edges_.data() + block.first_edge;
    if (std::any_of(begin, begin + block.edge_count,
                    [&](const WeightedEdge& edge) { return !sets_.is_root(edge.other); }))
      tidy(a);
    return {begin, static_cast<size_t>(block.edge_count)};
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
    constexpr float kForAPath = 1e-4f, kForAnEdge = 1e-5f;  // these decide where no loop closes
    const Block& self = blocks_[a];
    if (self.size >= limit_.variables) return {};
    for (const WeightedEdge& first : edges_of(a)) {
      paths_to(first.other).direct = first.strength;
      for (const WeightedEdge& second : edges_of(first.other)) {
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
          paths.pairs + (paths.direct + kForAPath) * paths.sum + kForAnEdge * paths.direct;
      const float score = gain / std::sqrt(static_cast<float>(self.size) * other.size);
      if (score > best.score) best = {paths.block, score};
    }
    reached_.clear();
    return best;
  }

  BlockLimit limit_;
  Pacer pacer_;
  DisjointSets sets_;
  std::vector<WeightedEdge> edges_;
  std::vector<Block> blocks_;
  std::vector<Index> queue_[kRanks];
  std::vector<std::uint8_t> ranks_;  // where each block is queued; 0 if it is not
  int top_ = 0;
  std::vector<Paths> reached_;
};

}  // namespace

std::vector<Index> merge_across_loops(Rows<WeightedEdge> edges, Indices cardinalities,
                                      BlockLimit limit, const Deadline& deadline) {
  return Merger(std::move(edges), cardinalities, limit, deadline).run();
}

}  // namespace blockdai
