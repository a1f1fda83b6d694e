// The table kernel of the native engines: multiply some tables, and sum the product onto others.
// It takes time linear in the joint states of the cluster, for each table.
#pragma once

#include <cstdint>
#include <map>

#include "support/thread_pool.h"
#include "tables/semiring.h"

namespace blockdai {

// The product over a cluster of variables is never stored: it is made one cache-sized tile at a
// time. A view says how a table over some of the cluster's variables lies against the tiles.
// Tables are fastest when their axes are in the cluster's order.
// What it takes to visit one entry of a large cluster that has so many tables.
inline double ticks_per_entry(double tables) { return 0.4 + 0.08 * tables; }

class Contractions {
 public:
  // A table, and the view that says how it lies in the cluster.
  struct Input {
    Index view;
    const double* table;
  };
  struct Output {
    Index view;
    double* table;
  };
  // One product: fill `inputs` and `outputs`, then pass it to run.
  struct Job {
    std::vector<Input> inputs;
    std::vector<Output> outputs;
    ThreadPool* pool = nullptr;  // if set, large products are shared among its threads
    std::vector<double> tiles;
    std::vector<size_t> offsets, held;
  };

  // Clusters, and views, are numbered in the order they are added.
  void add_cluster(Indices axes, Indices cardinalities);
  // A view of the last cluster.
  Index add_view(Indices scope, Indices cardinalities);

  // Overwrites each output with its share of `scale` times the inputs, and returns the total.
  // Empties the job.
  template <class Semiring>
  double run(Index cluster, Job& job, double scale, Pacer& pacer) const;

  // What the plans take.
  double bytes() const;

 private:
  struct View {
    size_t entries;
    size_t first_stride, first_start;
    std::uint64_t absent;  // a bit for each outer axis that the table lacks
    std::uint32_t run;     // a tile is runs of this length, each with its own start in the table
    bool moves;            // along a run, by one entry; otherwise a run repeats an entry
  };

  size_t find_starts(Indices axes, Indices scope, Indices cardinalities);
  template <class Combine>
  void read(const View& view, size_t tile_size, const double* table, double* tile,
            Combine combine) const;
  template <class Semiring>
  void accumulate(const View& view, size_t tile_size, const double* tile, double* table) const;
  template <class Semiring>
  double run_one_tile(size_t tile_size, Job& job, double scale) const;
  template <class Semiring>
  double run_tiles(Index cluster, Job& job, double scale, std::uint64_t fixed, Pacer& pacer) const;
  template <class Semiring>
  double run_part(Index cluster, Job& job, double scale, std::uint64_t fixed, Pacer& pacer) const;
  // In contraction_threads.cpp. The outer axes whose states become tasks; none if that would not
  // pay.
  std::uint64_t axes_to_share(Index cluster, const Job& job) const;
  template <class Semiring>
  double run_shared(Index cluster, const Job& job, double scale, std::uint64_t fixed,
                    Pacer& pacer) const;
  bool must_be_cleared(const View& view, Index cluster) const {
    return view.run < tile_sizes_[cluster] || !view.moves;
  }

  std::vector<size_t> tile_sizes_;
  Rows<Index> outer_sizes_;  // the axes that tiles step through, fastest first
  std::vector<View> views_;
  std::vector<size_t> strides_;
  std::vector<std::uint32_t> starts_;
  std::map<std::vector<size_t>, size_t> patterns_;  // from sizes and strides to their first start
  std::vector<size_t> pattern_;
  std::vector<Index> inner_axes_, outer_axes_;  // of the last cluster
};

}  // namespace blockdai
