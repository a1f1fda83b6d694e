#include "approximate/mps/compression.h"

namespace blockdai {
namespace {

void add_weighted(const StepMap& map, Index old_state, Index new_state, const Matrix& after,
                  Matrix& before) {
  const double* __restrict weight = map.weights_of(old_state, new_state);
  const Index *target = map.targets_of(old_state), size = map.in_size;
  for (Index i = 0; i < size; ++i) {
    const double* __restrict from = after[target ? target[i] : i], of_row = weight[i];
    double* __restrict to = before[i];
    if (target) {
      for (Index j = 0; j < size; ++j) to[j] += of_row * weight[j] * from[target[j]];
    } else {
      for (Index j = 0; j < size; ++j) to[j] += of_row * weight[j] * from[j];
    }
  }
}

// Scales all by one number, since the states compete for the bond.
void rescale(std::vector<Matrix>& grams) {
  double largest = 0;
  for (const Matrix& gram : grams) {
    for (Index i = 0; i < gram.rows(); ++i) largest = std::max(largest, gram[i][i]);
  }
  if (!(largest > 1e-300)) throw LostMass();
  if (largest > 1e-10 && largest < 1e10) return;
  for (Matrix& gram : grams) {
    for (double& entry : gram.entries()) entry /= largest;
  }
}

}  // namespace

void Compression::pull_back(const StepMap& map, const Grams& after, Grams& before) {
  before.resize(map.old_states);
  for (Index s = 0; s < map.old_states; ++s) {
    if (map.kind != ContractionOrder::kAdvance) {
      before[s].reset(map.in_size, map.in_size);
      for (Index t = 0; t < map.new_states; ++t)
        vectorised([&] { add_weighted(map, s, t, after[map.state_after(s, t)], before[s]); });
      continue;
    }
    const Index rows = map.advance.rows(), columns = map.advance.columns();
    before[s].reshape(map.in_size, map.in_size);
    product_.reshape(map.out_size, map.in_size);
    map.apply_transposed(after[s], {}, 0, product_);
    for (Index carried = 0; carried < map.out_size / rows; ++carried) {
      dense().at_times_b(map.advance.view(), product_.block(carried * rows, 0, rows, map.in_size),
                         before[s].block(carried * columns, 0, columns, map.in_size));
    }
  }
  rescale(before);
}

Mps Compression::run(const SlabOperator& slab, Index bond, Pacer& pacer) {
  const Span<const StepMap> maps = slab.maps();
  const std::vector<ContractionOrder::Step>& steps = slab.order.steps;
  const auto work_of = [&](const StepMap& map) {
    return size_t{1500} + static_cast<size_t>(map.old_states) * map.in_size * map.in_size * 4;
  };
  Mps result{.sites = std::vector<Site>(steps.back().site + 1), .log_scale = slab.log_scale};
  grams_.resize(result.size());
  current_.assign(1, Matrix(1, 1, 1));
  for (size_t i = maps.size(); i-- > 0;) {
    pacer.did(work_of(maps[i]));
    pull_back(maps[i], current_, next_);
    if (maps[i].kind == ContractionOrder::kEmit) std::swap(grams_[steps[i].site], current_);
    std::swap(current_, next_);
  }

  left_.reset(1, 1, 1);
  Site* site = &result.sites[0];
  for (const StepMap& map : maps) {
    pacer.did(work_of(map));
    if (map.kind != ContractionOrder::kEmit) {
      map.apply(left_, *site, 0, product_);
      std::swap(left_, product_);
      result.log_scale += take_scale(left_);
      continue;
    }
    const Grams& grams = grams_[site + 1 - result.sites.data()];
    branches_.resize(map.new_states);
    densities_.resize(map.new_states);
    product_.reshape(left_.rows(), map.out_size);
    for (Index t = 0; t < map.new_states; ++t) {
      map.apply(left_, *site, t, branches_[t]);
      densities_[t].reshape(left_.rows(), left_.rows());
      dense().a_times_b(branches_[t].view(), grams[t].view(), product_.view());
      dense().a_times_bt(product_.view(), branches_[t].view(), densities_[t].view());
    }
    discarded = std::max(
        discarded, truncation_.truncate(densities_, most_rows(bond, map.new_states), *++site));
    left_.reshape(site->bond(), map.out_size);
    for (Index t = 0; t < map.new_states; ++t)
      dense().a_times_b(site->rows_of(site->matrix, t), branches_[t].view(),
                        site->rows_of(left_, t));
    result.log_scale += take_scale(left_);
  }
  for (double& entry : site->matrix.entries()) entry *= left_[0][0];  // its sign
  return result;
}

}  // namespace blockdai
