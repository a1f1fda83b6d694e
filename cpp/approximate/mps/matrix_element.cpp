#include "approximate/mps/matrix_element.h"

namespace blockdai {
namespace {

// Adds the weight of each entry of a step's scope that has this new state.
void add_belief(const StepMap& map, const Site& rows, Index new_state, const Matrix& left,
                const Matrix& right, std::vector<double>& belief) {
  const Site& site = *map.site;
  for (Index s = 0; s < map.old_states; ++s) {
    const double* weight = map.weights_of(s, new_state);
    const Index* target = map.targets_of(s);
    for (Index carried = 0; carried < map.in_size / site.bond(); ++carried) {
      const size_t pair =
          (static_cast<size_t>(carried) * map.old_states + s) * map.new_states + new_state;
      for (Index state = 0; state < site.states(); ++state) {
        const Index begin = carried * site.bond() + site.sectors[state];
        double sum = 0;
        for (Index r = rows.sectors[s]; r < rows.sectors[s + 1]; ++r) {
          for (Index i = begin; i < begin + site.rank(state); ++i)
            sum += left[r][i] * weight[i] * right[r][target ? target[i] : i];
        }
        belief[pair * site.states() + state] = sum;
      }
    }
  }
}

// `lefts` holds the left environment of each step.
void read_joints(const FactorGraph& model, const SlabOperator& slab, const Mps& opposite,
                 const std::vector<Matrix>& lefts, Rows<double>& joints, Pacer& pacer) {
  const Site* site = &opposite.sites.back();
  Matrix right(1, 1, 1), branch, next;
  std::vector<double> belief;
  for (auto step = static_cast<Index>(lefts.size()); step-- > 0;) {
    const StepMap& map = slab.maps()[step];
    const bool emits = map.kind == ContractionOrder::kEmit;
    const Site& rows = site[-emits];
    pacer.did(500 + static_cast<size_t>(map.new_states) * map.in_size * rows.bond());
    next.reset(rows.bond(), map.in_size);
    belief.resize(static_cast<size_t>(map.in_size / map.site->bond()) * map.old_states *
                  map.new_states * map.site->states());
    for (Index t = 0; t < map.new_states; ++t) {
      if (emits) {
        branch.reshape(rows.bond(), map.out_size);
        dense().at_times_b(site->rows_of(site->matrix, t), site->rows_of(right, t), branch.view());
      }
      map.apply_transposed(emits ? branch : right, rows, t, next);
      if (map.kind != ContractionOrder::kAdvance)
        add_belief(map, rows, t, lefts[step], emits ? branch : right, belief);
    }
    for (const Index f : slab.order.factors[step]) {
      std::fill(joints[f].begin(), joints[f].end(), 0);
      walk(slab.order.scopes[step], model.scopes[f], slab.order.cardinalities(),
           [&](size_t i, size_t j) { joints[f][j] += belief[i]; });
    }
    std::swap(right, next);
    take_scale(right);
    site = &rows;
  }
}

}  // namespace

double log_matrix_element(const FactorGraph& model, const SlabOperator& slab, const Mps& opposite,
                          Rows<double>& joints, Pacer& pacer) {
  const Site* site = &opposite.sites[0];
  Matrix left(1, 1, 1), branch, next;
  std::vector<Matrix> lefts;
  double log_mass = slab.log_scale + opposite.log_scale;
  for (const StepMap& map : slab.maps()) {
    pacer.did(500 + static_cast<size_t>(map.new_states) * map.in_size * left.rows());
    if (joints.size() > 0) lefts.push_back(left);
    if (map.kind == ContractionOrder::kEmit) {
      const Site& rows = *site++;
      next.reshape(site->bond(), map.out_size);
      for (Index t = 0; t < map.new_states; ++t) {
        map.apply(left, rows, t, branch);
        dense().a_times_b(site->rows_of(site->matrix, t), branch.view(), site->rows_of(next, t));
      }
    } else {
      map.apply(left, *site, 0, next);
    }
    std::swap(left, next);
    log_mass += take_scale(left);
  }
  read_joints(model, slab, opposite, lefts, joints, pacer);
  return log_mass;
}

}  // namespace blockdai
