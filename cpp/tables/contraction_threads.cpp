// One product on several threads. Each task takes one joint state of a few outer axes. An output
// that has all those axes is written in place, and any other through a copy for each task.
#include <cfenv>

#include "support/simd.h"
#include "tables/contraction.h"

namespace blockdai {

std::uint64_t Contractions::axes_to_share(Index cluster, const Job& job) const {
  constexpr double kLeastEntries = 1 << 15, kMostCopied = 1.0 / 16, kTasksPerThread = 2;
  const Indices outer = outer_sizes_[cluster];
  double entries = tile_sizes_[cluster], tasks = 1;
  for (const Index size : outer) entries *= size;
  std::uint64_t fixed = 0;
  for (size_t axis = outer.size();
       axis-- > 0 && entries >= kLeastEntries && tasks < kTasksPerThread * job.pool->size();) {
    const std::uint64_t more = fixed | std::uint64_t{1} << axis;
    double copied = 0;
    for (const Output& output : job.outputs)
      copied += views_[output.view].absent & more ? views_[output.view].entries : 0;
    if (copied * tasks * outer[axis] > kMostCopied * entries) continue;
    fixed = more;
    tasks *= outer[axis];
  }
  return fixed;
}

template <class Semiring>
double Contractions::run_shared(Index cluster, const Job& job, double scale, std::uint64_t fixed,
                                Pacer& pacer) const {
  const Indices outer = outer_sizes_[cluster];
  size_t tasks = 1;
  for (size_t axis = 0; axis < outer.size(); ++axis) tasks *= fixed >> axis & 1 ? outer[axis] : 1;
  for (const Output& output : job.outputs) {
    const View& view = views_[output.view];
    if (!(view.absent & fixed) && !must_be_cleared(view, cluster)) continue;
    job.pool->run_ranges(view.entries, [&](size_t begin, size_t end) {
      std::fill(output.table + begin, output.table + end, Semiring::zero);
    });
  }

  std::vector<Rows<double>> copies(tasks);
  std::vector<double> sums(tasks);
  for (Rows<double>& rows : copies) {
    for (const Output& output : job.outputs)
      rows.add_row(views_[output.view].absent & fixed ? views_[output.view].entries : 0,
                   Semiring::zero);
  }
  std::atomic<bool> has_underflowed = false;
  job.pool->run(tasks, [&](size_t task, int thread) {
    const auto start = [&](Index view) {
      size_t offset = 0;
      for (size_t axis = outer.size(), rest = task, span = tasks; axis-- > 0;) {
        if (!(fixed >> axis & 1)) continue;
        span /= outer[axis];
        offset += rest / span * strides_[views_[view].first_stride + axis];
        rest %= span;
      }
      return offset;
    };
    Job part;
    for (const Input& input : job.inputs)
      part.inputs.push_back({input.view, input.table + start(input.view)});
    for (const Output& output : job.outputs) {
      const Span<double> copy = copies[task][static_cast<Index>(part.outputs.size())];
      part.outputs.push_back(
          {output.view, (copy.empty() ? output.table : copy.data()) + start(output.view)});
    }
    const FlushToZero flush;
    Pacer own(thread == 0 ? pacer.deadline : Deadline());
    if (thread > 0) std::feclearexcept(FE_UNDERFLOW);
    sums[task] = run_part<Semiring>(cluster, part, scale, fixed, own);
    if (thread > 0 && std::fetestexcept(FE_UNDERFLOW)) has_underflowed = true;
  });
  pacer.deadline.check();
  if (has_underflowed) std::feraiseexcept(FE_UNDERFLOW);

  for (const Rows<double>& rows : copies) {
    for (Index o = 0; o < rows.size(); ++o) {
      double* const table = job.outputs[o].table;
      for (size_t i = 0; i < rows[o].size(); ++i) table[i] = Semiring::plus(table[i], rows[o][i]);
    }
  }
  return total<Semiring>(sums.data(), tasks);
}

template double Contractions::run_shared<SumProduct>(Index, const Job&, double, std::uint64_t,
                                                     Pacer&) const;
template double Contractions::run_shared<MaxProduct>(Index, const Job&, double, std::uint64_t,
                                                     Pacer&) const;
template double Contractions::run_shared<LogSum>(Index, const Job&, double, std::uint64_t,
                                                 Pacer&) const;
template double Contractions::run_shared<LogMax>(Index, const Job&, double, std::uint64_t,
                                                 Pacer&) const;

}  // namespace blockdai
