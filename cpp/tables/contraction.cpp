#include "tables/contraction.h"

#include "support/simd.h"
#include "tables/walk.h"

namespace blockdai {
namespace {

constexpr size_t kTile = 512, kLeastTile = 96, kLargestTile = 4096;
constexpr size_t kSecondCache = 16384;  // entries
constexpr size_t kShortestRun = 4;
constexpr size_t kNothing = ~size_t{0};

}  // namespace

void Contractions::add_cluster(Indices axes, Indices cardinalities) {
  size_t split = axes.size(), tile = 1;
  for (; split > 0; --split) {
    const size_t grown = tile * cardinalities[axes[split - 1]];
    if (tile > 1 && grown > (tile < kLeastTile ? kLargestTile : kTile)) break;
    tile = grown;
  }
  inner_axes_.assign(axes.begin() + split, axes.end());
  outer_axes_.assign(axes.begin(), axes.begin() + split);
  std::reverse(outer_axes_.begin(), outer_axes_.end());
  // The first axis is the one that is summed out. Step it while its sums are still in the cache.
  auto slot = outer_axes_.begin();
  for (size_t span = tile;
       outer_axes_.end() - slot > 1 && (span *= cardinalities[*slot]) <= kSecondCache;)
    ++slot;
  if (split > 0) std::rotate(slot, outer_axes_.end() - 1, outer_axes_.end());

  tile_sizes_.push_back(tile);
  for (Index v : outer_axes_) outer_sizes_.values.push_back(cardinalities[v]);
  outer_sizes_.end_row();
}

Index Contractions::add_view(Indices scope, Indices cardinalities) {
  View view{.entries = 1, .first_stride = strides_.size(), .absent = 0, .run = 1, .moves = false};
  for (Index v : scope) view.entries *= cardinalities[v];
  for (size_t axis = 0; axis < outer_axes_.size(); ++axis) {
    strides_.push_back(stride_of(outer_axes_[axis], scope, cardinalities));
    if (strides_.back() == 0) view.absent |= std::uint64_t{1} << axis;
  }
  size_t leading = inner_axes_.size();
  view.moves = stride_of(inner_axes_.back(), scope, cardinalities) != 0;
  for (; leading > 0; --leading) {
    const Index v = inner_axes_[leading - 1];
    if (stride_of(v, scope, cardinalities) != (view.moves ? view.run : 0)) break;
    view.run *= cardinalities[v];
  }
  if (view.run < kShortestRun && leading > 0) {
    view.run = 1;
    leading = inner_axes_.size();
  }
  view.first_start = find_starts({inner_axes_.data(), leading}, scope, cardinalities);
  views_.push_back(view);
  return static_cast<Index>(views_.size() - 1);
}

// A long model repeats a few patterns, which would otherwise outweigh its messages.
size_t Contractions::find_starts(Indices axes, Indices scope, Indices cardinalities) {
  constexpr double kFewestShared = 16;
  double count = 1;
  for (Index v : axes) count *= cardinalities[v];
  if (count >= kFewestShared) {
    pattern_.clear();
    for (Index v : axes) {
      pattern_.push_back(cardinalities[v]);
      pattern_.push_back(stride_of(v, scope, cardinalities));
    }
    const auto [known, is_new] = patterns_.try_emplace(pattern_, starts_.size());
    if (!is_new) return known->second;
  }
  const size_t first = starts_.size();
  walk(axes, scope, cardinalities,
       [&](size_t, size_t start) { starts_.push_back(static_cast<std::uint32_t>(start)); });
  return first;
}

double Contractions::bytes() const {
  return views_.size() * sizeof(View) + strides_.size() * sizeof(size_t) +
         starts_.size() * sizeof(starts_[0]);
}

template <class Combine>
void Contractions::read(const View& view, size_t tile_size, const double* __restrict table,
                        double* __restrict tile, Combine combine) const {
  const std::uint32_t* start = &starts_[view.first_start];
  const size_t run = view.run;
  if (run == 1) {
    for (size_t i = 0; i < tile_size; ++i) tile[i] = combine(tile[i], table[start[i]]);
    return;
  }
  for (double* end = tile + tile_size; tile != end; tile += run) {
    const double* from = table + *start++;
    if (view.moves) {
      for (size_t i = 0; i < run; ++i) tile[i] = combine(tile[i], from[i]);
    } else {
      for (size_t i = 0; i < run; ++i) tile[i] = combine(tile[i], *from);
    }
  }
}

template <class Semiring>
void Contractions::accumulate(const View& view, size_t tile_size, const double* __restrict tile,
                              double* __restrict table) const {
  const std::uint32_t* start = &starts_[view.first_start];
  const size_t run = view.run;
  if (run == 1) {
    for (size_t i = 0; i < tile_size; ++i)
      table[start[i]] = Semiring::plus(table[start[i]], tile[i]);
    return;
  }
  for (const double* end = tile + tile_size; tile != end; tile += run) {
    double* to = table + *start++;
    if (view.moves) {
      for (size_t i = 0; i < run; ++i) to[i] = Semiring::plus(to[i], tile[i]);
    } else {
      *to = Semiring::plus(*to, total<Semiring>(tile, run));
    }
  }
}

template <class Semiring>
double Contractions::run_one_tile(size_t size, Job& job, double scale) const {
  double* const tile = job.tiles.data();
  std::fill_n(tile, size, scale);
  for (const Input& input : job.inputs) {
    read(views_[input.view], size, input.table, tile,
         [](double a, double b) { return Semiring::times(a, b); });
  }
  for (const Output& output : job.outputs) {
    std::fill_n(output.table, views_[output.view].entries, Semiring::zero);
    accumulate<Semiring>(views_[output.view], size, tile, output.table);
  }
  return total<Semiring>(tile, size);
}

// A table that is neither constant nor contiguous over a tile gets a tile of its own, which is
// gathered or scattered only when the table's offset changes. The `fixed` axes are not stepped.
template <class Semiring>
double Contractions::run_tiles(Index cluster, Job& job, double scale, std::uint64_t fixed,
                               Pacer& pacer) const {
  const size_t size = tile_sizes_[cluster], inputs = job.inputs.size(),
               count = inputs + job.outputs.size();
  const Indices outer = outer_sizes_[cluster];
  const auto view_of = [&](size_t t) -> const View& {
    return views_[t < inputs ? job.inputs[t].view : job.outputs[t - inputs].view];
  };
  double* const __restrict tile = job.tiles.data();
  const auto own_tile = [&](size_t t) { return job.tiles.data() + (t + 1) * size; };
  const auto flush = [&](size_t t) {
    if (job.held[t] == kNothing) return;
    accumulate<Semiring>(view_of(t), size, own_tile(t),
                         job.outputs[t - inputs].table + job.held[t]);
  };
  const auto add_tile = [&](double* __restrict sums, bool first) {
    if (first) return void(std::copy_n(tile, size, sums));
    for (size_t i = 0; i < size; ++i) sums[i] = Semiring::plus(sums[i], tile[i]);
  };
  job.offsets.assign(count, 0);
  job.held.assign(count, kNothing);

  Index states[kMaxArity] = {};
  std::uint64_t advanced = 0;  // a bit for each outer axis that is past its first state
  // A sum of logs takes an exponential for each entry.
  const auto ticks =
      static_cast<size_t>(size * (ticks_per_entry(count) + 6 * std::is_same_v<Semiring, LogSum>));
  double sum = Semiring::zero;
  for (size_t axis = 0; axis < outer.size();) {
    double constant = scale;
    for (size_t t = 0; t < inputs; ++t) {
      if (view_of(t).run == size && !view_of(t).moves)
        constant = Semiring::times(constant, job.inputs[t].table[job.offsets[t]]);
    }
    bool begun = false;
    for (size_t t = 0; t < inputs && constant != Semiring::zero; ++t) {
      const View& view = view_of(t);
      const double* from = job.inputs[t].table + job.offsets[t];
      if (view.run < size) {
        if (std::exchange(job.held[t], job.offsets[t]) != job.offsets[t]) {
          read(view, size, from, own_tile(t), [](double, double b) { return b; });
        }
        from = own_tile(t);
      } else if (!view.moves) {
        continue;
      }
      if (std::exchange(begun, true)) {
        for (size_t i = 0; i < size; ++i) tile[i] = Semiring::times(tile[i], from[i]);
      } else {
        for (size_t i = 0; i < size; ++i) tile[i] = Semiring::times(constant, from[i]);
      }
    }
    if (!begun) std::fill_n(tile, size, constant);

    const double tile_sum = constant == Semiring::zero ? constant : total<Semiring>(tile, size);
    sum = Semiring::plus(sum, tile_sum);
    for (size_t t = inputs; t < count; ++t) {
      const View& view = view_of(t);
      double* to = job.outputs[t - inputs].table + job.offsets[t];
      if (view.run < size) {
        if (tile_sum == Semiring::zero) continue;
        const bool moved = job.held[t] != job.offsets[t];
        if (moved) flush(t);
        job.held[t] = job.offsets[t];
        add_tile(own_tile(t), moved);
      } else if (view.moves) {
        const bool first = (advanced & view.absent) == 0;
        if (first || tile_sum != Semiring::zero) add_tile(to, first);
      } else {
        *to = Semiring::plus(*to, tile_sum);
      }
    }

    pacer.did(ticks);
    for (axis = 0; axis < outer.size(); ++axis) {
      if (fixed >> axis & 1) continue;
      const bool wraps = ++states[axis] == outer[axis];
      const size_t steps = wraps ? size_t{1} - outer[axis] : 1;
      for (size_t t = 0; t < count; ++t)
        job.offsets[t] += steps * strides_[view_of(t).first_stride + axis];
      advanced = (advanced & ~(std::uint64_t{1} << axis)) | std::uint64_t{!wraps} << axis;
      if (!wraps) break;
      states[axis] = 0;
    }
  }
  for (size_t t = inputs; t < count; ++t) flush(t);
  return sum;
}

template <class Semiring>
double Contractions::run_part(Index cluster, Job& job, double scale, std::uint64_t fixed,
                              Pacer& pacer) const {
  const size_t size = tile_sizes_[cluster], tables = job.inputs.size() + job.outputs.size();
  const bool is_one_tile = outer_sizes_[cluster].empty();
  const size_t scratch = size * (is_one_tile ? 1 : tables + 1);
  if (job.tiles.size() < scratch) job.tiles.resize(scratch);
  pacer.did(100 + size * tables * 3 / 4);
  return is_one_tile ? vectorised<kVectorises<Semiring>>(
                           [&] { return run_one_tile<Semiring>(size, job, scale); })
                     : vectorised<kVectorises<Semiring>>(
                           [&] { return run_tiles<Semiring>(cluster, job, scale, fixed, pacer); });
}

template <class Semiring>
double Contractions::run(Index cluster, Job& job, double scale, Pacer& pacer) const {
  const std::uint64_t fixed = job.pool ? axes_to_share(cluster, job) : 0;
  for (const Output& output : job.outputs) {
    if (!fixed && !outer_sizes_[cluster].empty() && must_be_cleared(views_[output.view], cluster))
      std::fill_n(output.table, views_[output.view].entries, Semiring::zero);
  }
  const double sum = fixed ? run_shared<Semiring>(cluster, job, scale, fixed, pacer)
                           : run_part<Semiring>(cluster, job, scale, 0, pacer);
  job.inputs.clear();
  job.outputs.clear();
  return sum;
}

#define BLOCKDAI_INSTANTIATE(Semiring)                                                         \
  template double Contractions::run<Semiring>(Index, Job&, double, Pacer&) const;              \
  template double Contractions::run_part<Semiring>(Index, Job&, double, std::uint64_t, Pacer&) \
      const;
BLOCKDAI_INSTANTIATE(SumProduct)
BLOCKDAI_INSTANTIATE(MaxProduct)
BLOCKDAI_INSTANTIATE(LogSum)
BLOCKDAI_INSTANTIATE(LogMax)

}  // namespace blockdai
